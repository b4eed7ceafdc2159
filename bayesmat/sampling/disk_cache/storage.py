"""Saving a compiled model to a file, and loading it if it can be trusted."""

import dataclasses
import hashlib
import logging
import os
import pickle
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from platformdirs import user_cache_path

from bayesmat.files.writing import atomic_path
from bayesmat.sampling.compiled_model import log_density_and_gradient
from bayesmat.sampling.disk_cache import fingerprint, linking
from bayesmat.sampling.disk_cache.crashes import has_crashed, logging_crashes

_log = logging.getLogger(__name__)
_FUNCTIONS = ("compiled_logp_func", "compiled_expand_func")
_OFF = ("off", "0", "false", "no", "none")


class _Named(NamedTuple):
    """Stands in for a PyTensor variable, of which nutpie needs only the name."""

    name: str


def cache_path(module: str, shape: str) -> Path | None:
    """Where one shape of the model in `module` is kept, or None if the cache is off."""
    chosen = os.environ.get("BAYESMAT_CACHE", "")
    if chosen.strip().lower() in _OFF:
        return None
    try:
        folder = Path(chosen or user_cache_path("bayesmat", appauthor=False)).expanduser()
        return folder / f"{fingerprint.of_installation()}-{fingerprint.of_model(module, shape)}.model"
    except Exception:
        _log.debug("The model of %s has no place in the cache", module, exc_info=True)
        return None


def _loading_log(path: Path) -> Path:
    """One for all models: where loading one crashes, loading the next would too."""
    return path.with_name(f"{fingerprint.of_installation()}.log")


def _sampling_log(path: Path) -> Path:
    """One for each model, since a crash in one model's code says nothing about the others."""
    return path.with_suffix(".log")


def store(model: Any, order: list[str], path: Path, point: np.ndarray) -> bool:
    """Save a compiled model, the order of its free variables, and its log density at `point`. True if it was saved."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        if has_crashed(_loading_log(path)) or has_crashed(_sampling_log(path)):
            return False
        expected = log_density_and_gradient(model, point)
        if np.isnan(expected).any():
            return False
        blank: dict[str, Any] = dict.fromkeys([*_FUNCTIONS, "initial_point_func", "logp_func", "expand_func"])
        blank["dims"] = dict(model.dims)  # PyMC's own kind of dict would import PyMC when loaded
        if hasattr(model, "shared_var_keys"):
            blank["shared_var_keys"] = {_Named(var.name): key for var, key in model.shared_var_keys.items()}
        code = {name: linking.machine_code(getattr(model, name)) for name in _FUNCTIONS}
        content = pickle.dumps((dataclasses.replace(model, **blank), order, code, point, expected))
        with atomic_path(path, overwrite=True) as scratch:
            scratch.touch(mode=0o600)
            scratch.write_bytes(hashlib.sha256(content).digest() + content)
    except Exception:
        _log.debug("The compiled model could not be saved to %s", path, exc_info=True)
        return False
    return True


def _crashed_before(path: Path) -> bool:
    for log in (_loading_log(path), _sampling_log(path)):
        if has_crashed(log):
            _log.warning(
                "Python once crashed while it used a saved model, so this one is compiled afresh. That takes longer "
                "and gives the same results. To try the saved model again, delete %s. To end this notice, set the "
                "environment variable BAYESMAT_CACHE to off.",
                log,
            )
            return True
    return False


def load(path: Path) -> tuple[Any, list[str]] | None:
    """What `store` saved, or None if it cannot be trusted, or if a crash in loading it could not be logged."""
    try:
        if not path.parent.is_dir() or _crashed_before(path):
            return None
        if hasattr(os, "getuid") and path.stat().st_uid != os.getuid():
            return None  # never run code that someone else put there
        saved = path.read_bytes()
        if hashlib.sha256(saved[32:]).digest() != saved[:32]:
            return None
        model, order, code, point, expected = pickle.loads(saved[32:])  # noqa: S301 - written by store, not by a user
        engines = {name: linking.new_engine() for name in code}
        with logging_crashes(_loading_log(path)):
            linked = {name: linking.link(engines[name], *parts) for name, parts in code.items()}
            model = dataclasses.replace(model, **linked).with_data()
            # Linked on its own, the same code can round its last digit differently.
            found = log_density_and_gradient(model, point)
            return (model, order) if np.allclose(found, expected, rtol=1e-10, atol=1e-9) else None
    except Exception:
        _log.debug("The compiled model could not be loaded from %s", path, exc_info=True)
        return None


@contextmanager
def sampling_from(path: Path) -> Iterator[None]:
    """If the process crashes inside the block, the model saved at `path` is not loaded again."""
    with ExitStack() as stack:
        try:
            stack.enter_context(logging_crashes(_sampling_log(path)))
        except Exception:
            _log.debug("A crash in the use of %s could not be logged", path, exc_info=True)
        yield
