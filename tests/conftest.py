import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["MPLBACKEND"] = "Agg"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
REAL_DATA = Path(os.environ.get("BAYESMAT_REAL_DATA", ROOT.parent / "shared" / "data"))


@pytest.fixture(scope="session")
def real_data():
    """A function from a file name to other people's data, which are not part of the project."""

    def find(name):
        if not (REAL_DATA / name).is_file():
            pytest.skip(f"{name} is not distributed with bayesmat; set BAYESMAT_REAL_DATA to its folder")
        return REAL_DATA / name

    return find


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
