"""What the machine code of a model depends on, found without importing PyMC."""

import ast
import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "llvmlite", "numpy", "scipy", "pandas", "preliz")
# Messages and files: no formula lives in these.
_WITHOUT_FORMULAS = {"support", "files"}


def _file_of(module: str, package: Path) -> Path | None:
    base = package.parent.joinpath(*module.split("."))
    return next((path for path in (base / "__init__.py", base.with_suffix(".py")) if path.is_file()), None)


def _imported_by(source: Path, package: Path) -> Iterator[Path | None]:
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (_file_of(alias.name, package) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = source.relative_to(package.parent).parts[: -node.level] if node.level else ()
            module = ".".join(filter(None, [*start, node.module]))
            # Matched by listing, since some file systems would take the class Problem for problem.py.
            inner = {path.stem for path in package.parent.joinpath(*module.split(".")).glob("*")}
            for alias in node.names:
                yield _file_of(f"{module}.{alias.name}" if alias.name in inner else module, package)


@cache
def _formula_files(source: Path, package: Path) -> list[Path]:
    ours = [path for path in _imported_by(source, package) if path and path.is_relative_to(package)]
    return [path for path in ours if path.relative_to(package).parts[0] not in _WITHOUT_FORMULAS]


def sources(start: str, package: Path = _PACKAGE) -> list[Path]:
    """The file `start`, and every file of the package that it takes formulas from, directly or through others."""
    found, waiting = set(), [package / start]
    while waiting:
        if (source := waiting.pop()) not in found:
            found.add(source)
            waiting += _formula_files(source, package)
    return sorted(found)


def _digest(files: Iterable[Path], *settings: str) -> str:
    return hashlib.sha256(b"".join(map(Path.read_bytes, files)) + repr(settings).encode()).hexdigest()[:20]


@cache
def of_installation() -> str:
    """Changes with the processor, the libraries and the way in which machine code is saved and loaded."""
    from llvmlite import binding

    processor = [binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()]
    flags = [flag for flag in os.environ.get("PYTENSOR_FLAGS", "").split(",") if flag and "compiledir=" not in flag]
    saving = [Path(__file__).with_name(name) for name in ("storage.py", "linking.py")]
    return _digest(saving, sys.version, *map(version, _LIBRARIES), *processor, *flags)


@cache
def _of_formulas(module: str) -> str:
    return _digest(sorted({*sources(f"{'/'.join(module.split('.')[1:])}.py"), *sources("sampling/packed_inputs.py")}))


def of_model(module: str, shape: str) -> str:
    """Changes with the formulas behind the model in `module`, the way it is compiled, and its `shape`."""
    return _digest([_PACKAGE / "sampling" / "compiling.py"], _of_formulas(module), shape)
