"""A page as one file of HTML."""

import base64
import hashlib
from collections.abc import Sequence
from importlib import resources


def page_html(title: str, package: str, scripts: Sequence[str], *, shows_frames: bool = False) -> str:
    """The shared style and scripts, and those in the folder "web" of `package`.

    Its policy lets it load nothing else, and run no other script.
    """
    shared, own = resources.files("bayesmat.web"), resources.files(package) / "web"
    files = [shared / "elements.js", shared / "plots.js", *(own / f"{name}.js" for name in scripts)]
    script = '"use strict";\n' + "\n".join(file.read_text("utf-8") for file in files)
    parts = {
        "TITLE": title,
        "STYLE": "".join(file.read_text("utf-8") for file in (shared / "page.css", own / "own.css")),
        "HASH": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "FRAMES": "blob:" if shows_frames else "'none'",
        "SCRIPT": script,
    }
    return (shared / "page.html").read_text("utf-8").format(**parts)
