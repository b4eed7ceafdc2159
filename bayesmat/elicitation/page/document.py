"""The workshop page: one file of HTML for experts and facilitator, in a browser or in a notebook."""

import importlib
from functools import cache
from typing import Any

from bayesmat.support.errors import InputError
from bayesmat.web import document

_SCRIPTS = ("connection", "charts", "answer", "expert", "people", "facilitator", "start")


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
    return document.page_html("bayesmat workshop", "bayesmat.elicitation.page", _SCRIPTS)
