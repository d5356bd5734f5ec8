"""Regression on one of several competing causes: on its own hazard (Cox), or on its incidence (Fine and Gray, 1999)."""
