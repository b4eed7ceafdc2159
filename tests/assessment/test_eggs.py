"""Exports of an egg layer."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.assessment.ss3.expected import read_expected
from tests.assessment.small_models import PLAIN, SELECTIVITY
from tests.assessment.ss3_runs import LIFE, needs_ss3, patched, reported, warnings_of

NO_EGG_STAGE = "no egg stage"
LIVE_BEARING = re.compile(r"(?i)\bpups?\b|litter|birth|gestation|maternity|P_Max")


def egg_layer(months, **changes):
    eggs = bm.Eggs(per_year=10, survival=0.5, incubation_months=months)
    life = bm.LifeHistory(**LIFE | {"litter": None, "cycle": None, "gestation_lag": None, "eggs": eggs} | changes)
    return bm.demography(life, draws=1, seed=1)


def value(idata, name):
    return idata.posterior_predictive[name].item()


@pytest.mark.parametrize("plus_group", [False, True])
@pytest.mark.parametrize("months", [5, 24, 44])
def test_the_pasted_rows_are_a_stock_with_the_same_growth(tmp_path, months, plus_group):
    idata = egg_layer(months, plus_group=plus_group)
    with pytest.warns(bm.BayesmatWarning, match=NO_EGG_STAGE):
        written = bm.export(idata, "ss3", tmp_path, nages=40)
    text = next(path for path in written if path.name == "ss3.txt").read_text()
    rows = {line.partition(" # ")[2]: line.partition(" # ")[0].split() for line in text.splitlines() if " # " in line}
    M, young, laying = (np.array(rows[name], float) for name in ("M females", "fecundity at age", "laying at age"))
    table = bm.life_table(M, young / 2, plus_group=True)
    assert [table["r_max"], table["R0"]] == pytest.approx([value(idata, "r_max"), value(idata, "R0")], rel=1e-4)
    assert laying * float(rows["Eggs_intercept_Fem"][2]) == pytest.approx(young, rel=1e-4, abs=1e-6)
    assert NO_EGG_STAGE in text


def test_a_patched_model_says_what_it_leaves_out(tmp_path):
    idata = egg_layer(17)
    assert NO_EGG_STAGE in (patched(PLAIN, tmp_path, idata) / "bayesmat_changes.txt").read_text()
    growth = pd.read_csv(tmp_path / "out/index.csv")["growth_at_low_biomass"]
    assert growth.tolist() == pytest.approx([value(idata, "r_max")] * 3, rel=0.0051)


@pytest.mark.parametrize("steepness", ["h_R0", "h"])
def test_the_blocks_speak_of_eggs_and_can_be_verified(tmp_path, steepness):
    idata = egg_layer(17)
    with pytest.warns(bm.BayesmatWarning, match=NO_EGG_STAGE):
        bm.export(idata, "ss3", tmp_path, nages=40, length_bins=range(60, 200, 10), steepness=steepness)
    assert not LIVE_BEARING.findall((tmp_path / "ss3.txt").read_text())
    assert read_expected(tmp_path / "ss3.txt").pups_per_recruit == pytest.approx(value(idata, "R0"), rel=1e-6)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (PLAIN.but(sexes=1, settlements=((1, 7, 1, 0),)), {}),
        (PLAIN.but(recruitment=7), {"zfrac": "life_table"}),
        (PLAIN, {"keep": ["M"]}),
        (PLAIN, {"keep": ["fecundity"]}),
    ],
)
def test_a_patch_speaks_of_eggs(tmp_path, model, options):
    text = (patched(model, tmp_path, egg_layer(17), **options) / "bayesmat_changes.txt").read_text()
    assert not LIVE_BEARING.findall(text)


def test_a_model_s_own_count_is_not_taken_for_hatchlings(tmp_path):
    said = warnings_of(egg_layer(17), tmp_path / "out", model=PLAIN.write(tmp_path / "model"))
    assert "Spawning output was in eggs or hatchlings, and is now in hatchlings." in said


def test_the_tables_hold_the_incubation(tmp_path):
    exported = json.loads(bm.export(egg_layer(17), "json", tmp_path)[0].read_text())
    assert exported["draws"]["incubation_months"] == [17]
    assert "hatchlings from the eggs laid" in exported["about"]["fecundity"]


@needs_ss3
@pytest.mark.slow
@pytest.mark.parametrize("months", [0, 5, 17, 44])
def test_stock_synthesis_grows_at_r_max_and_is_wrong_by_no_more_than_stated(tmp_path, months):
    idata = bm.reference_points(egg_layer(months), bm.Selectivity(**SELECTIVITY))
    found = reported(patched(PLAIN, tmp_path, idata))
    assert found["growth"] == pytest.approx(value(idata, "r_max"), rel=0.01)
    assert found["pups_per_recruit"] == pytest.approx(value(idata, "R0"), rel=1e-5)
    generation, years = value(idata, "generation_time_cohort"), months / 12
    too_low = 1 - found["F_MSY"] / value(idata, "F_MSY")
    assert years / generation <= too_low <= years / (generation - 7) + 0.005
