"""Running Stock Synthesis, and recording what it reports for the tests that must do without it.

With BAYESMAT_SS3 naming the program, ``python -m tests.assessment.ss3_runs`` writes ss3_recorded.json.
"""

import json
import math
import os
import re
import subprocess
import tempfile
import warnings
from functools import cache
from pathlib import Path

import pytest

import bayesmat as bm
from bayesmat.assessment.ss3.reading.report_file import Report
from tests.assessment.small_models import LAST_YEAR, MODELS, PLAIN

PROGRAM = os.environ.get("BAYESMAT_SS3")
RECORDED = Path(__file__).with_name("ss3_recorded.json")
needs_ss3 = pytest.mark.skipif(not PROGRAM, reason="set BAYESMAT_SS3 to a Stock Synthesis 3.30 program")

LIFE = {
    "growth": {"Linf": 180, "K": 0.15, "L0": 60, "unit": "cm"},
    "maturity": {"A50": 7, "A95": 9},
    "litter": 8,
    "cycle": 2,
    "gestation_lag": 1,
    "lifespan": 20,
    "mortality": {"at_age": [0.35, 0.25, 0.2, 0.15]},
    "weight": {"a": 1e-5, "b": 3},
}
"""A made-up shark, with the growth and weight of the small models."""
STOCKS = {"slow": {}, "fast": {"litter": 40, "cycle": 1, "maturity": {"A50": 4, "A95": 6}}}
CASES = {name: (model, "slow", {}) for name, model in MODELS.items()} | {
    "fast stock": (PLAIN, "fast", {}),
    "the papers' steepness": (PLAIN.but(recruitment=7), "slow", {"steepness": "h"}),
    "M left alone": (PLAIN.but(M_type=1, offsets=3, recruitment=7), "slow", {"keep": ["M"]}),
    "M left alone, one sex": (MODELS["main effects, Ricker power"].but(sexes=1, M_type=0), "slow", {"keep": ["M"]}),
    "fecundity left alone": (PLAIN.but(maturity=4, par=True, recruitment=7), "fast", {"keep": ["fecundity"]}),
    "recruitment left alone": (PLAIN.but(recruitment=8), "slow", {"keep": ["recruitment"]}),
    "males' own M": (PLAIN.but(male_M=1.25, offsets=2), "slow", {}),
}


@cache
def stock(name):
    return bm.demography(bm.LifeHistory(**LIFE | STOCKS[name]), draws=1, seed=1)


def patched(model, folder, idata=None, **options):
    """The reference copy of a small model, made without a word."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bm.BayesmatWarning)
        bm.export(idata or stock("slow"), "ss3", folder / "out", model=model.write(folder / "model"), **options)
    return folder / "out" / "reference"


def run(folder):
    done = subprocess.run([PROGRAM, "-stopph", "0", "-nohess"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-500:]
    return Report(folder / "Report.sso")


def reported(folder):
    report = run(folder)
    start, end = (report.derived(f"SSB_{year}") for year in (LAST_YEAR - 20, LAST_YEAR - 1))
    option, values = report.recruitment()
    return {
        "pups_per_recruit": round(report.derived("SSB_Virgin") / report.derived("Recr_Virgin"), 5),
        "growth": round(math.log(end / start) / 19, 5),
        "depletion": float(f"{end / report.derived('SSB_Virgin'):.2g}"),
        "MG_parameters": int(re.search(r"\n(\d+) SR_LN\(R0\)", report.text)[1]) - 1,
        "recruitment": [option, *values],
        "M": report.mortality().tolist(),
        "fecundity": report.fecundity().tolist(),
        "F_MSY": report.derived("annF_MSY"),
        "SPR_MSY": report.derived("SPR_MSY"),
        "SSB_MSY_ratio": round(report.derived("SSB_MSY") / report.derived("SSB_Virgin"), 5),
    }


if __name__ == "__main__":
    entries = []
    for name, (model, which, options) in CASES.items():
        with tempfile.TemporaryDirectory() as scratch:
            found = reported(patched(model, Path(scratch), stock(which), **options))
        entries.append(f" {json.dumps(name)}: {json.dumps(found)}")
    RECORDED.write_text("{\n" + ",\n".join(entries) + "\n}\n")
