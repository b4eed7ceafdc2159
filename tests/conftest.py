import os
from pathlib import Path

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

import bayesmat as bm
from tests.browsing import CHROMIUM

os.environ["MPLBACKEND"] = "Agg"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

SLOW_FIXTURES = {"real_data", "browser", "r_files"}
ROOT = Path(__file__).parent.parent
REAL_DATA = os.environ.get("BAYESMAT_REAL_DATA")


def pytest_configure():
    """ArviZ 0 writes a file at its first import of the day, and can fail if two workers do so at once. Go first."""
    import arviz  # noqa: F401


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".ipynb" or SLOW_FIXTURES.intersection(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


def before_release(*case):
    """One case of a slow test, which only .ci/run --all runs."""
    return pytest.param(*case, marks=pytest.mark.before_release)


@pytest.fixture(scope="session")
def real_data():
    """A function from a file name to other people's data, which are not part of the project."""

    def find(name):
        if not (REAL_DATA and Path(REAL_DATA, name).is_file()):
            pytest.skip(f"{name} is not distributed with bayesmat; set BAYESMAT_REAL_DATA to its folder")
        return Path(REAL_DATA, name)

    return find


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


def needs(program, name):
    """Skip where a program is not installed, but never under .ci/run, which installs it."""
    if not program:
        (pytest.fail if os.environ.get("BAYESMAT_ALL_TESTS") else pytest.skip)(f"{name} is not installed")


@pytest.fixture(scope="module")
def browser():
    needs(CHROMIUM, "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture(scope="session")
def sandbar_samples():
    path = bm.example_path("sandbar_simulated.csv")
    return bm.read_samples(path, length="x", mature="y", maternal="z", unit="cm", kind="FL")


@pytest.fixture(scope="session")
def sandbar_fit(sandbar_samples):
    return bm.fit(sandbar_samples, seed=1)


@pytest.fixture(scope="session")
def sandbar_life():
    """With M exact, as in the reference values."""
    return bm.read_life("sandbar").replace(**{"mortality.error": False})


@pytest.fixture(scope="session")
def sandbar(sandbar_life, sandbar_fit):
    return bm.demography(sandbar_life, sandbar_fit, seed=1)


@pytest.fixture(scope="session")
def blue_shark():
    return bm.demography(bm.read_life("blue_shark_north"), draws=4000, seed=1)


@pytest.fixture(scope="session")
def real_sandbar(real_data):
    with pytest.warns(bm.BayesmatWarning, match="Maternal but immature: row 979"):
        columns = {"length": "x", "mature": "y", "maternal": "z", "group": "source"}
        return bm.read_samples(real_data("sandbar.csv"), **columns, unit="cm", kind="FL")
