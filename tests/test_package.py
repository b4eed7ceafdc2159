"""The shape of the package: its imports, its public names, and its docs."""

import ast
import graphlib
import inspect
import re
import subprocess
import sys
import tomllib
from collections import Counter

import pytest
from pydantic import BaseModel

import bayesmat as bm
from bayesmat.modelfile.schema import ModelTables
from tests.conftest import ROOT

LAYERS = [
    "support",
    "files curves distributions",
    "results",
    "lengths pregnancy",
    "tables",
    "samples",
    "life",
    "population",
    "sampling",
    "maximum_likelihood",
    "fits",
    "simulation",
    "plots",
    "pages web",
    "assessment elicitation",
    "reporting",
    "modelfile",
    "analysis",
    "app",
    "cli",
    "__main__ __init__",
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}
NAMESPACES = (bm, bm.plots, bm.elicitation, bm.simulation)
SOURCES = sorted((ROOT / "bayesmat").rglob("*.py"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports_by_module():
    """Each module of the package, with those of the package that it imports anywhere in its text."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path for path in SOURCES}
    graph = {}
    for module, path in paths.items():
        nodes = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
        named = [(f"{node.module}.{alias.name}", node.module) for node in nodes for alias in node.names]
        graph[module] = {inner if inner in paths else outer for inner, outer in named} & paths.keys()
    return graph


def test_no_modules_import_each_other_in_a_circle():
    graph = imports_by_module()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_only_one_module_reaches_into_the_cache_of_machine_code():
    cache = "bayesmat.sampling.disk_cache"
    outside = {module: used for module, used in imports_by_module().items() if not module.startswith(cache)}
    users = {(module, one) for module, used in outside.items() for one in used if one.startswith(cache)}
    assert users == {("bayesmat.sampling.compiling", cache)}


def test_no_folder_is_crowded():
    counts = Counter(path.parent.relative_to(ROOT) for path in SOURCES)
    assert {folder: count for folder, count in counts.items() if count > 16} == {}


def test_imports_point_one_way():
    for path in SOURCES:
        own = path.relative_to(ROOT / "bayesmat").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bayesmat"):
                for used in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert used in (own, "__version__") or LEVEL[used] < LEVEL[own], f"{path} imports {used}"


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import bayesmat.cli; bayesmat.cli.app(['--help'], standalone_mode=False)", "numpy"),
        ("import bayesmat as bm; bm.run('blacktip')", "pymc"),
    ],
)
def test_slow_libraries_are_imported_only_when_needed(code, absent):
    subprocess.run(
        [sys.executable, "-c", f"{code}; import sys; sys.exit('{absent}' in sys.modules)"],
        check=True,
        capture_output=True,
    )


@pytest.mark.parametrize("namespace", NAMESPACES, ids=lambda module: module.__name__)
def test_every_public_name_is_documented(namespace):
    page = (ROOT / "docs/api.md").read_text("utf-8")
    for name in namespace.__all__:
        assert inspect.getdoc(getattr(namespace, name)), name
        assert re.search(rf"[`.]{name}[`(.]", page), name


def model_keys(model):
    for name, field in model.model_fields.items():
        yield name
        for kind in getattr(field.annotation, "__args__", [field.annotation]):
            if inspect.isclass(kind) and issubclass(kind, BaseModel):
                yield from model_keys(kind)


def test_every_model_file_key_is_documented():
    page = re.sub(r"```.*?```", "", (ROOT / "docs/model-files.md").read_text("utf-8"), flags=re.DOTALL)
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`]+`", page))))
    assert not set(model_keys(ModelTables)) - words - {"origin"}


def test_the_version_is_the_same_everywhere():
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == bm.__version__
    assert f"\nversion: {bm.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text("utf-8")], ids=lambda path: path.name
)
def test_the_code_in_the_docs_runs_with_no_warning_from_other_libraries(page, tmp_path):
    code = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    (tmp_path / "page.py").write_text(code, "utf-8")
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert set(re.findall(r"\w*Warning|WARNING", done.stderr)) <= {"BayesmatWarning"}, done.stderr
