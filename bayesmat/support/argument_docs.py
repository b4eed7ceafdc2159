"""Arguments that mean the same in every public function, described once for all their docstrings."""

import inspect
import re
from collections.abc import Callable
from typing import Any

_SHARED = {
    "idata": ("InferenceData", "A result, from `run`, `load` or the step that this one follows."),
    "group": ("str, optional", "Which group, for a result that was fitted by group."),
    "probability": ("float", "The width of the equal-tailed interval."),
    "seed": ("int, optional", "The same seed gives the same result. By default a fresh one is used, and recorded."),
    "progress": ("bool", "Show progress."),
    "overwrite": ("bool", "Replace files that are already there."),
    "ax": (
        "Axes, optional",
        "A new figure by default. Several panels take and return an array: save with ``ax[0].figure.savefig(path)``.",
    ),
    "tune": ("int", "The steps that each chain takes to tune itself before any is kept."),
    "chains": ("int", "The number of separate runs of the sampler."),
    "target_accept": (
        "float, optional",
        "Higher means smaller steps. By default 0.95 (0.99 with partial pooling), rising to 0.999 after a divergence.",
    ),
    "log_likelihood": ("bool, optional", "Store each animal's, as `compare_loo` needs. By default, up to 10,000."),
}
_RETURNS = {"Axes": "The axes drawn on. ``ax.figure.savefig(path)`` saves the plot.", "Path": "The file written."}


def _section(title: str) -> str:
    return f"{title}\n{'-' * len(title)}"


def completed_docstring(function: Callable[..., Any]) -> str:
    """The function's numpydoc text, with the shared arguments and results that it does not describe itself."""
    summary, *rest = re.split(r"\n\n(\w[\w ]*)\n-{3,}\n", inspect.getdoc(function) or "")
    sections, signature = dict(zip(rest[::2], rest[1::2], strict=True)), inspect.signature(function)
    # Each entry starts at the margin with its names, as in "L50, L95 : float".
    entries = re.findall(r"^(\*{0,2}(\w+).*(?:\n(?: .*|$))*)", sections.pop("Parameters", ""), re.MULTILINE)
    own = {name for text, _ in entries for name in re.findall(r"\w+", re.split(r" :|\n", text)[0])}
    by_first_name = {first: text.rstrip() for text, first in entries}
    by_first_name |= {name: "{} : {}\n    {}".format(name, *_SHARED[name]) for name in _SHARED.keys() - own}
    listed = [by_first_name.pop(name) for name in signature.parameters if name in by_first_name]
    listed += [text for name, text in by_first_name.items() if name in own]
    returned = getattr(signature.return_annotation, "__name__", "")
    front = {
        "Parameters": "\n".join(listed),
        "Returns": returned in _RETURNS and f"{returned}\n    {_RETURNS[returned]}",
    }
    return "\n\n".join([summary, *(f"{_section(title)}\n{text}" for title, text in (front | sections).items() if text)])
