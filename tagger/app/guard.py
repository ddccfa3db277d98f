"""Who may talk to the app, and what a browser may do with its answers."""

import hmac

from flask import Flask, Response, abort, request

from tagger.app.pages import pages

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "media-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def guard(site: Flask, port: int, token: str) -> None:
    """Put every request to ``site`` through the checks, those for unknown routes too."""
    ports = [f":{port}", ""] if port == 80 else [f":{port}"]
    hosts = {name + each for name in ("127.0.0.1", "localhost") for each in ports}

    @site.before_request
    def check() -> None:
        host = request.headers.get("Host", "").lower()
        if host not in hosts or request.headers.get("Origin") not in (None, f"http://{host}"):
            abort(403, "only tagger's own page may ask this; open the address that tagger prints")
        if request.blueprint == pages.name:
            return
        if request.headers.get("Sec-Fetch-Site") not in (None, "none", "same-origin"):
            abort(403, "only tagger's own page may ask this")
        if not hmac.compare_digest(_given_token().encode(errors="replace"), token.encode()):
            abort(401, "this page is from an earlier start of tagger; open tagger again")

    @site.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response


def _given_token() -> str:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    return token if scheme.lower() == "bearer" else request.args.get("token", "")
