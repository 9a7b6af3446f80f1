"""What every request passes through: where it may come from, and how it is answered."""

import ipaddress
import re
from collections.abc import Iterable
from typing import TypeVar

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from ..logs import log
from .failure import Failure, quoted

Body = TypeVar("Body")

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
        " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
        " require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Server": "callput",
    "X-Content-Type-Options": "nosniff",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::[0-9]{1,5})?")


def reply(value: object, status: int = 200) -> web.Response:
    body = msgspec.json.encode(value)
    return web.Response(body=body, status=status, content_type="application/json")


async def read_body(request: web.Request, kind: type[Body]) -> Body:
    # Another site's form cannot send this type, and its scripts must ask first.
    if request.content_type != "application/json":
        raise Failure(415, "bad-body", "send a JSON object, as Content-Type: application/json")
    try:
        return msgspec.json.decode(await request.read(), type=kind)
    except (msgspec.DecodeError, UnicodeError, web.RequestPayloadError) as error:
        raise Failure(400, "bad-body", str(error)[:200]) from None


def guard(hosts: Iterable[str]) -> Middleware:
    allowed = {"localhost", *(_host_name(host) or host.lower() for host in hosts)}

    @web.middleware
    async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
        response: web.StreamResponse
        try:
            _check_host(request, allowed)
            _check_origin(request)
            response = await handler(request)
        except Failure as failure:
            response = _refusal(failure)
        except web.HTTPError as error:
            text = f"{request.method} {quoted(request.path)}: {error.reason.lower()}"
            response = _refusal(Failure(error.status, "bad-request", text))
            if "Allow" in error.headers:
                response.headers["Allow"] = error.headers["Allow"]
        except ConnectionError:
            response = _refusal(Failure(400, "bad-body", "the request was cut short"))
        except Exception:
            log.error("the console failed", path=request.path, exc_info=True)
            response = _refusal(Failure(500, "failed", "the console failed; see the server's log"))
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    return guarded


def _refusal(failure: Failure) -> web.Response:
    response = reply({"code": failure.code, "text": failure.text}, failure.status)
    if failure.status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _host_name(host: str) -> str:
    match = _HOST.fullmatch(host.lower())
    return "" if match is None else match[1] or match[2]


def _check_host(request: web.Request, allowed: set[str]) -> None:
    """Stops DNS rebinding. Any port will do, since a container's may be mapped to another."""
    host = request.headers.get("Host", "")
    name = _host_name(host)
    own_address = request.get_extra_info("sockname", (None,))[0]
    if not (name in allowed or name == own_address or _is_loopback(name)):
        text = f"this console does not answer to {quoted(host)}; add the name to console_hosts"
        raise Failure(403, "foreign-host", text)


def _is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False


def _check_origin(request: web.Request) -> None:
    """The port counts here: a page on another port of this host is sent our cookie too."""
    host, origin = request.headers["Host"].lower(), request.headers.get("Origin")
    if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
        raise Failure(403, "foreign-origin", f"pages from {quoted(origin)} may not use the console")
    # Browsers leave Origin out of a plain GET, and say this in its place.
    site = request.headers.get("Sec-Fetch-Site", "none")
    if request.path.startswith("/api/") and site not in ("none", "same-origin"):
        raise Failure(403, "foreign-origin", "pages from other sites may not use the console")
