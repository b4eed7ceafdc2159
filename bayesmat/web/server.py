"""Serving one page that holds no data, and the requests that it makes."""

import logging
import socket
import threading
import webbrowser
from collections.abc import Callable
from typing import Any

import flask
import waitress

from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError

Act = Callable[[str, str, Any], tuple[dict[str, Any], int]]
"""From an action, the token and the body of a request, to a reply and its status."""

_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_CONNECTIONS = 500  # a browser holds up to six


def bearer_token() -> str:
    return flask.request.headers.get("Authorization", "").removeprefix("Bearer ")


def make_app(page: Callable[[], str], act: Act, largest_request: int) -> flask.Flask:
    app = flask.Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = largest_request
    app.json.sort_keys = False  # type: ignore[attr-defined]

    def answer(action: str) -> tuple[dict[str, Any], int]:
        return act(action, bearer_token(), flask.request.get_json(silent=True))

    def with_headers(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response

    app.get("/")(page)
    app.post("/api/<action>")(answer)
    app.after_request(with_headers)
    return app


def listen(address: str, port: int) -> socket.socket:
    """The listening socket, or an error that says why there can be none."""
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        return socket.create_server((address, port), family=family, backlog=_CONNECTIONS)
    except OSError as error:
        other = "" if address == "127.0.0.1" else f", or check that {setting('address')} is this computer's own"
        raise InputError(
            f"Cannot serve on {address}:{port}: {(error.strerror or str(error)).partition(' (while')[0]}. Choose "
            f"another {setting('port')}{other}."
        ) from None


def make_server(app: flask.Flask, listening: socket.socket, largest_request: int) -> Any:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # requests waiting their turn are no fault
    options = {"connection_limit": _CONNECTIONS, "max_request_body_size": largest_request, "channel_timeout": 30}
    return waitress.create_server(app, sockets=[listening], **options)


def open_in_browser(link: str) -> None:
    """In a thread, since a text browser would not return until it is closed."""
    threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
