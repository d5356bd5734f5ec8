"""`longitudinal-auc`: do mean trajectories differ?"""
