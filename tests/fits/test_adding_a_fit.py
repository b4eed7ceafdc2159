"""The fit that docs/contributing.md adds, made in a copy of the package, does all that the page says."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.slow
PAGE = (ROOT / "docs/contributing.md").read_text("utf-8")
IMPORTS = """
from bayesmat.fits.young.fitting import YoungSettings, run_young
from bayesmat.fits.young.model import VARIABLES
"""
DATA = '[data]\nfile = "sharks.csv"\nlength = "FL"\nage = "age"\nunit = "cm"\nkind = "FL"\n'
YOUNG = "[young_fit]\npriors = { mean_length = { estimate = 60, se = 5 } }\n"
LIFE = """
[life]
litter = 6
lifespan = 20
mortality = 0.15
maternity = { A50 = 5, A95 = 7, P_Max = 0.5, by = "age" }
"""


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy")
    shutil.copytree(ROOT / "bayesmat", folder / "bayesmat")
    (folder / "bayesmat/fits/young").mkdir()
    for name, code in re.findall(r"`(bayesmat/\S+)`\n\n```py\n(.*?)```", PAGE, re.DOTALL):
        (folder / name).write_text(code, "utf-8")
    edits = dict(re.findall(r"\| `(bayesmat/\S+)` \| `(.*?)`", PAGE))
    table, names = folder / "bayesmat/fits/table.py", folder / "bayesmat/__init__.pyi"
    text = table.read_text("utf-8").replace("\n)\nMATERNITY", f"\n    {edits['bayesmat/fits/table.py']}\n)\nMATERNITY")
    table.write_text(text.replace("\n\n\n@dataclass", f"{IMPORTS}\n\n@dataclass"), "utf-8")
    names.write_text(f"{edits['bayesmat/__init__.pyi']}\n{names.read_text('utf-8')}", "utf-8")
    age = np.repeat([0.2, 0.5, 2.4, 5.3], 20)
    length = 55 + 12 * age + np.random.default_rng(1).normal(0, 3, age.size)
    pd.DataFrame({"FL": length.round(), "age": age}).to_csv(folder / "sharks.csv", index=False)
    return folder


def python(folder, *arguments, status=0):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def test_alone_and_beside_a_life_history_and_from_python(copy):
    young = pd.read_csv(copy / "sharks.csv").query("age < 1")["FL"]
    for name, text in {"alone": DATA + YOUNG, "beside": DATA + YOUNG + LIFE}.items():
        (copy / f"{name}.toml").write_text(text)
        assert "young_fit.priors.mean_length" in python(copy, "-m", "bayesmat", "check", f"{name}.toml")
        printed = python(copy, "-m", "bayesmat", "run", f"{name}.toml", "--out", name, "--seed", "1")
        assert ("mean_length" if name == "alone" else "r_max") in printed
        row = pd.read_csv(copy / name / "young.csv", index_col="variable").loc["mean_length"]
        assert (row["median"], row["units"]) == (pytest.approx(young.mean(), abs=0.2), "cm FL")
        report = (copy / name / "report.html").read_text("utf-8")
        assert "Young of the year" in report
        assert "mean length at age 0" in report.casefold()
    code = "import bayesmat as bm; s = bm.read_samples('sharks.csv', length='FL', age='age', unit='cm')"
    assert "length_sd" in python(copy, "-c", f"{code}; print(bm.summary(bm.fit_young(s)))")


def test_a_prior_in_another_unit_is_refused(copy):
    (copy / "mm.toml").write_text(DATA + YOUNG.replace("60", "600"))
    assert "in the unit of the data" in python(copy, "-m", "bayesmat", "check", "mm.toml", status=2)
