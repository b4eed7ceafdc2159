import json

import numpy as np
import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.results.container import life_tables, variable
from bayesmat.support.doubts import already_warned
from tests.assessment.small_models import SELECTIVITY
from tests.assessment.ss3_runs import LIFE, RECORDED, stock

GEAR = bm.Selectivity(**SELECTIVITY)
POINTS = ("F_MSY", "SPR_MSY", "SSB_MSY_ratio")


def points(result):
    return [variable(result, name).item() for name in POINTS]


@pytest.mark.parametrize(("name", "case"), [("slow", "plain"), ("fast", "fast stock")])
def test_they_are_those_that_stock_synthesis_reported(name, case):
    with already_warned():
        result = bm.reference_points(stock(name), GEAR)
    assert points(result) == pytest.approx([json.loads(RECORDED.read_text())[case][key] for key in POINTS], rel=0.03)


def fished_until_steady(table, F, plus_group):
    """Yield and spawning output of a stock with one unfished recruit, projected a hundredth of a year at a time."""
    M, pups, h, R0 = (table[name].values.squeeze() for name in ("M", "fecundity", "h_R0", "R0"))
    ages = np.arange(M.size)
    selected, kg = 1 / (1 + 19 ** ((4 - ages) / 2)), 1e-5 * (180 - 120 * np.exp(-0.15 * (ages + 0.5))) ** 3
    Z, numbers = M + F * selected, np.ones(M.size)
    for _ in range(1500):
        survivors = numbers * np.exp(-Z)
        numbers = np.r_[0, survivors[:-2], survivors[-2] + survivors[-1] * plus_group]
        spawning = numbers @ pups / R0
        numbers[0] = 4 * h * spawning / (1 - h + (5 * h - 1) * spawning)
    caught = sum(numbers * np.exp(-Z * moment) @ (F * selected * kg) for moment in np.arange(0.005, 1, 0.01)) / 100
    return caught, spawning


@pytest.mark.parametrize("plus_group", [False, True])
def test_a_projected_stock_yields_most_at_F_MSY(plus_group):
    result = bm.demography(bm.LifeHistory(**LIFE, plus_group=plus_group), draws=1, seed=1)
    table = life_tables(bm.reference_points(result, GEAR, past_lifespan="dead", F=[0, 0.03, 1]))
    F = table["F_MSY"].item()
    less, best, more = (fished_until_steady(table, F * factor, plus_group) for factor in (0.99, 1, 1.01))
    assert less[0] < best[0] > more[0]
    assert best == pytest.approx((table["MSY_per_recruit"].item(), table["SSB_MSY_ratio"].item()), rel=1e-4)
    curves = np.transpose([table[name].values.ravel() for name in ("yield_at_F", "SSB_ratio_at_F")])
    assert curves == pytest.approx(np.array([(0, 1), fished_until_steady(table, 0.03, plus_group), (0, 0)]), rel=1e-4)


def test_the_harvest_rate_does_not_depend_on_how_selectivity_is_scaled():
    full, half = (
        life_tables(bm.reference_points(stock("slow"), bm.Selectivity(at_age=[0, 0, 0, top / 2, top])))
        for top in (1, 0.5)
    )
    assert half["F_MSY"].item() == pytest.approx(2 * full["F_MSY"].item(), rel=1e-4)
    # With a peak of 1, the yield is F times the mean exploitable biomass.
    assert [one["harvest_rate_MSY"].item() for one in (full, half)] == pytest.approx(
        [full["F_MSY"].item()] * 2, rel=1e-4
    )


def test_weights_at_age_and_a_law_in_other_units_agree():
    kg = (1e-5 * (180 - 120 * np.exp(-0.15 * (np.arange(21) + 0.5))) ** 3).tolist()
    in_grams = bm.Weight(a=1e-2, b=3, weight_unit="g")
    yields = [
        variable(bm.reference_points(stock("slow"), GEAR, weight=w), "MSY_per_recruit") for w in (None, kg, in_grams)
    ]
    assert np.ravel(yields) == pytest.approx(yields[0].item())


def test_blue_shark_is_told_that_SPR_MER_is_a_poor_guide(blue_shark, tmp_path):
    with pytest.warns(bm.BayesmatWarning, match=r"SPR_MER_R0 \(0.18\) is a poor guide to SPR_MSY.*too much fishing"):
        result = bm.reference_points(bm.fishing(blue_shark, bm.Selectivity(A50=2, A95=4)))
    result = bm.load(bm.save(result, tmp_path / "posterior.nc"))
    assert (variable(result, "F_MSY") <= variable(result, "F_crash")).all()
    assert "poor guide" in " ".join(bm.doubts(result)["problem"])
    assert "MSY" in bm.plots.yield_curve(result)[0].get_title("left")
    bm.export(result, "csv", tmp_path)
    assert set(pd.read_csv(tmp_path / "export_yield_curve.csv")["variable"]) == {"yield_at_F", "SSB_ratio_at_F"}
    assert "SPR_MSY" in pd.read_csv(tmp_path / "export_draws.csv")


def test_a_stock_that_cannot_grow_has_no_yield():
    with already_warned():
        result = bm.demography(bm.LifeHistory(**LIFE | {"litter": 1}), draws=1, seed=1)
    assert points(bm.reference_points(result, GEAR)) == pytest.approx([0, 1, np.nan], nan_ok=True)


def test_a_gear_that_spares_the_breeders_has_no_F_MSY():
    with pytest.warns(bm.BayesmatWarning, match="F_MSY is infinite"):
        result = bm.reference_points(stock("fast"), bm.Selectivity(at_age=[0] * 15 + [1]))
    assert points(result) == pytest.approx([np.inf, np.nan, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"selectivity": None}, "Give its selectivity"),
        ({"selectivity": bm.Selectivity(at_age=[0])}, "catches no female"),
        ({"weight": None}, "needs weights"),
        ({"weight": [1, -1]}, "above 0 in kg"),
        ({"F": [-1]}, "0 or more"),
    ],
)
def test_bad_input(options, message):
    result = bm.demography(bm.LifeHistory(**LIFE | {"weight": None}), draws=1, seed=1)
    with pytest.raises(bm.InputError, match=message):
        bm.reference_points(result, **{"selectivity": GEAR, "weight": [1, 5, 20]} | options)
