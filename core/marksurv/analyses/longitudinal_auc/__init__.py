"""`longitudinal-auc`: do mean trajectories differ?"""

from marksurv.analyses.common.function import as_function
from marksurv.analyses.longitudinal_auc.analysis import LongitudinalAuc
from marksurv.analyses.longitudinal_auc.request import LongitudinalAucOptions
from marksurv.analyses.longitudinal_auc.result import LongitudinalAucResult

longitudinal_auc = as_function(LongitudinalAuc, LongitudinalAucOptions)

__all__ = ["LongitudinalAuc", "LongitudinalAucOptions", "LongitudinalAucResult", "longitudinal_auc"]
