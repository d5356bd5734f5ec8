import pickle
from pathlib import Path

import numpy as np

from marksurv.fingerprint import fingerprint
from marksurv.stats.mark_dependence.kernels import cut_time


def test_a_cached_kernel_is_stamped_with_all_the_statistics_code():
    cut_time(np.ones(1), np.ones(1, bool), 1.0)
    stamps = []
    for index in Path(cut_time.stats.cache_path).glob("kernels.cut_time-*.nbi"):
        with index.open("rb") as stream:
            pickle.load(stream)  # numba's version
            stamps.append(pickle.load(stream)[0])
    assert fingerprint("stats") in stamps
