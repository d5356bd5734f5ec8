"""The service, its launcher and the command. Only the client, whose names are in `__all__`, is public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["Client", "ServiceError", "Upload"]

if TYPE_CHECKING:
    from marksurv_service.client import Client, ServiceError, Upload
else:

    def __getattr__(name: str) -> Any:
        # The client loads the numerical libraries, which `marksurv --help` should not pay for.
        if name in __all__:
            return getattr(import_module("marksurv_service.client"), name)
        raise AttributeError(f"module 'marksurv_service' has no attribute {name!r}")
