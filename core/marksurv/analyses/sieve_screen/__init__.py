"""`sieve-screen`: which of many marks efficacy depends on."""

from marksurv.analyses.common.function import as_function
from marksurv.analyses.sieve_screen.analysis import SieveScreen
from marksurv.analyses.sieve_screen.request import SieveScreenOptions
from marksurv.analyses.sieve_screen.result import SieveScreenResult

sieve_screen = as_function(SieveScreen, SieveScreenOptions)

__all__ = ["SieveScreen", "SieveScreenOptions", "SieveScreenResult", "sieve_screen"]
