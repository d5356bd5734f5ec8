"""The marksurv command, with seeds that make mark-dependence misbehave. Pool processes import this too."""

import os
import signal
import time

from marksurv.analyses.mark_dependence.analysis import MarkDependence
from marksurv_service.cli import main

KILLS, HANGS, RAISES, SWELLS = 666, 667, 668, 669
PATIENT_VALUE = "0.31337"


def misbehave():
    draw = MarkDependence.draw

    def faulty_draw(self, rng, count):
        if self.seed == KILLS:
            os.kill(os.getpid(), signal.SIGKILL)
        if self.seed == HANGS:
            time.sleep(1000)
        if self.seed == RAISES:
            raise ValueError(PATIENT_VALUE)
        if self.seed == SWELLS:
            # In pieces, as real work would. One large one could keep the GIL past the tests' short lease.
            held = [b"x" * 5_000_000 for _ in range(180)]
            time.sleep(5 * len(held))
        return draw(self, rng, count)

    MarkDependence.draw = faulty_draw


if __name__ in ("__main__", "__mp_main__"):
    misbehave()
if __name__ == "__main__":
    main()
