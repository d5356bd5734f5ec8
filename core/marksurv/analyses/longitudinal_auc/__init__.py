"""`longitudinal-auc`: do mean trajectories differ?"""

from marksurv.analyses.longitudinal_auc.analysis import LongitudinalAuc
from marksurv.analyses.longitudinal_auc.request import LongitudinalAucOptions

__all__ = ["LongitudinalAuc", "LongitudinalAucOptions"]
