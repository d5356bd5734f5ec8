"""`longitudinal-auc`: do mean trajectories differ?"""

from marksurv.analyses.longitudinal_auc.models import LongitudinalAucOptions
from marksurv.analyses.longitudinal_auc.steps import LongitudinalAuc

__all__ = ["LongitudinalAuc", "LongitudinalAucOptions"]
