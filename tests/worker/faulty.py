"""The marksurv command, with seeds that make mark-dependence misbehave. Pool processes import this too."""

import os
import signal
import time

from marksurv.analyses.mark_dependence import MarkDependence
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
            held = b"x" * 900_000_000
            time.sleep(len(held))
        return draw(self, rng, count)

    MarkDependence.draw = faulty_draw


if __name__ in ("__main__", "__mp_main__"):
    misbehave()
if __name__ == "__main__":
    main()
