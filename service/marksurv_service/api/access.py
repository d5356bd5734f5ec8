"""Who may call: API keys, or else this machine's own programs and pages."""

import hashlib
import hmac
import socket
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from marksurv_service.addresses import is_loopback
from marksurv_service.settings import ApiKey, ServiceSettings

LOCAL_OWNER = "local"


def key_of(given: str | None, settings: ServiceSettings) -> ApiKey | None:
    digest = hashlib.sha256((given or "").encode()).digest()
    found = [key for key in settings.keys if hmac.compare_digest(key.digest, digest)]
    return found[0] if found else None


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
