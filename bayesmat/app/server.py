"""The app over HTTP, for this computer alone."""

import warnings
from functools import cache
from pathlib import Path
from typing import Any

import flask

from bayesmat.app.actions import LARGEST_UPLOAD, Desk
from bayesmat.files.replacing import explaining_failure
from bayesmat.files.scratch import try_writing
from bayesmat.support.errors import BayesmatWarning, InputError
from bayesmat.web import server
from bayesmat.web.document import page_html
from bayesmat.web.tokens import is_same_token, new_token

LOOPBACK, USUAL_PORT = "127.0.0.1", 5007
_LARGEST_REQUEST = LARGEST_UPLOAD * 4 // 3 + 1_000_000  # files travel in base 64
_SCRIPTS = ("connection", "fields", "sheet", "results", "home", "analysis")
_OLD_LINK = "This link is not the app's present one. Use the link that bayesmat app printed last."
_OWN_FAULT = "bayesmat met a fault of its own, which its terminal describes. What was saved is safe."


@cache
def _page() -> str:
    return page_html("bayesmat", "bayesmat.app", _SCRIPTS, shows_frames=True)


def make_app(desk: Desk, token: str, port: int) -> flask.Flask:
    """Every request must name this computer, which stops a web page that points its own name here, and the token."""

    def refuse_strangers() -> Any:
        request = flask.request
        if request.headers.get("Host") not in (f"{LOOPBACK}:{port}", f"localhost:{port}"):
            return {"error": "The app answers only at its own address.", "refused": True}, 403
        if request.method == "GET":
            is_known = is_same_token(token, request.args.get("token", ""))
            return None if is_known else flask.Response(_OLD_LINK, 403, mimetype="text/plain")
        return None if is_same_token(token, server.bearer_token()) else ({"error": _OLD_LINK, "refused": True}, 403)

    def act(action: str, _: str, body: Any) -> tuple[dict[str, Any], int]:
        try:
            return desk.answer(action, body) | {"done": True}, 200
        except InputError as error:
            return {"error": str(error)}, 400
        except OSError as error:
            return {"error": f"{error.strerror or error}. Check the room on the disk and the permissions."}, 400

    app = server.make_app(_page, act, _LARGEST_REQUEST)
    app.before_request(refuse_strangers)
    app.register_error_handler(500, lambda _: ({"error": _OWN_FAULT}, 500))
    return app


def serve(folder: Path, *, port: int | None, browser: bool) -> None:
    """Serve until Ctrl+C. With no `port`, any free one stands in if the usual one is taken."""
    with explaining_failure(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try_writing(folder)
    try:
        listening = server.listen(LOOPBACK, port or USUAL_PORT)
    except InputError:
        if port:
            raise
        listening = server.listen(LOOPBACK, 0)
    desk, token, port = Desk(folder), new_token(), listening.getsockname()[1]
    warnings.simplefilter("ignore", BayesmatWarning)  # the page shows every doubt
    with listening:
        running = server.make_server(make_app(desk, token, port), listening, _LARGEST_REQUEST)
        link = f"http://{LOOPBACK}:{port}/?token={token}"
        print(f"Your analyses are kept in {desk.root}. Leave this window open, and stop with Ctrl+C.")
        print(f"The app is at {link}", flush=True)
        if browser:
            server.open_in_browser(link)
        try:
            running.run()
        finally:
            if desk.under_way:
                desk.under_way.stop()
