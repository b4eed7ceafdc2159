"""The workshop page: one file of HTML for experts and facilitator, in a browser or in a notebook."""

import base64
import hashlib
import importlib
from functools import cache
from importlib import resources
from typing import Any

from bayesmat.support.errors import InputError

_SCRIPTS = ("elements", "connection", "charts", "answer", "expert", "people", "facilitator", "start")


def require(library: str) -> Any:
    """One of the libraries that only the page needs."""
    try:
        return importlib.import_module(library)
    except ImportError:
        raise InputError(
            f'The workshop page needs {library}. In the bayesmat folder, run: pip install ".[workshop]"'
        ) from None


@cache
def page_html() -> str:
    """The page with its style and scripts inside. Its policy lets it load nothing else, and run no other script."""
    folder = resources.files("bayesmat.elicitation.page") / "web"
    script = '"use strict";\n' + "\n".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    parts = {
        "STYLE": (folder / "page.css").read_text("utf-8"),
        "HASH": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "SCRIPT": script,
    }
    return (folder / "page.html").read_text("utf-8").format(**parts)
