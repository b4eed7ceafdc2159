"""What r_max means: whole analyses, against the births counted among simulated females."""

import numpy as np
import pytest

import bayesmat as bm

STOCKS = bm.simulation.individual_stocks()


def test_the_truth_is_the_growth_of_a_population_with_those_births():
    stock = STOCKS["triennial, 12 months"]
    births, daughters = stock.births_at_age().to_numpy(), [1.0] * 41
    assert births[30:].mean() == pytest.approx(1 / 3.05, rel=0.03)
    for _ in range(600):
        alive = np.array(daughters[:-41:-1]) * np.exp(-stock.mortality * np.arange(1, 41))
        daughters.append(alive @ births[1:] * stock.litter / 2)
    assert np.log(daughters[-1] / daughters[-2]) == pytest.approx(stock.r_max(), abs=1e-6)


def test_the_field_sheet_has_the_gestation_the_season_and_the_wrong_stages():
    stock = STOCKS["annual, 5 months"]
    old = stock.simulate(100_000, seed=1).query("age >= 8")
    assert (~old["mature"].astype(bool)).mean() == pytest.approx(0.02, abs=0.003)
    assert old["maternal"].mean() == pytest.approx(0.98 / 1.05, abs=0.01)
    assert old["pregnant"].mean() == pytest.approx(0.98 / 1.05 * 5 / 12, abs=0.01)
    assert old.groupby("month")["pregnant"].mean()[[4, 10]].tolist() == pytest.approx([0.93, 0], abs=0.03)


@pytest.mark.slow
@pytest.mark.before_release
def test_the_interval_holds_the_true_r_max_and_without_the_wait_it_does_not():
    chosen = {name: STOCKS[name] for name in ("annual, 5 months", "biennial, 22 months", "triennial, 12 months")}
    fits = bm.simulation.field_study(chosen, datasets=10, seed=1, workers=1, progress=False)
    found = bm.simulation.field_performance(fits, per=[]).iloc[0]
    assert (found["datasets"], found["refused"]) == (120, 0)
    assert found["coverage"] >= 90 > 70 > found["no_wait_coverage"]
    assert found["error"] <= 8 < 12 < found["no_wait_error"]
    assert len(bm.plots.field_study(fits).get_yticklabels()) == 12


def test_the_spread_of_a_growth_curve_reaches_the_simulated_catch():
    life = bm.simulation.harry_stocks()["gummy, high mesh"].life.replace(**{"growth.cv": 0.12})
    catch = bm.simulation.OperatingModel(life=life, selectivity=bm.Selectivity(at_age=[1])).catch().loc[5]
    mean = np.average(catch.index, weights=catch)
    assert np.sqrt(np.average((catch.index - mean) ** 2, weights=catch)) / mean == pytest.approx(0.12, abs=0.001)
