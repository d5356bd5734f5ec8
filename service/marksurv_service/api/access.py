"""Who may call: API keys, or else this machine's own programs and pages."""

import hashlib
import hmac
import socket
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException

from marksurv_service.settings import ServiceSettings

LOCAL_OWNER = "local"


def owner_of(key: str | None, settings: ServiceSettings) -> str:
    if not settings.api_keys:
        return LOCAL_OWNER
    digest = hashlib.sha256((key or "").encode()).digest()
    found = [owner for known, owner in settings.owners.items() if hmac.compare_digest(known, digest)]
    if not found:
        raise HTTPException(
            401, "Send a valid API key, as 'Authorization: Bearer KEY'.", {"WWW-Authenticate": "Bearer"}
        )
    return found[0]


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True


def foreign_header(headers: Headers, settings: ServiceSettings) -> str | None:
    """Why a request to a service without keys must be refused, if it must.

    Any web page can make a browser call 127.0.0.1, or point its own host name at it.
    """
    if settings.api_keys:
        return None
    authority, origin = headers.get("host", "").lower(), headers.get("origin")
    try:
        host = urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        host = ""
    is_open = settings.allow_open_access and (_is_address(host) or host == socket.gethostname().lower())
    if not (is_loopback(host) or is_open or host in map(str.lower, settings.allowed_hosts)):
        return "This Host is not served without an API key. Set MARKSURV_API_KEYS, or MARKSURV_ALLOWED_HOSTS."
    if origin is not None and origin.lower() not in (f"http://{authority}", f"https://{authority}"):
        return "Pages from another Origin may not call a service that has no API keys."
    return None
