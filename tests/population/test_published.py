import numpy as np
import pytest

import bayesmat as bm
from scripts import published

RATES = ("r_max", "h", "SPR_MER")


def close_to_recomputed(name, expected):
    return pytest.approx(expected, abs=0.001) if name in RATES else pytest.approx(expected, rel=0.002)


def case_id(case):
    return "-".join(map(str, case[:4]))


@pytest.mark.parametrize("case", published.DETERMINISTIC, ids=case_id)
def test_deterministic_demography(case):
    found = bm.summary(case.result())["median"]
    for name, recomputed, printed in zip(published.DETERMINISTIC_NAMES, case.recomputed, case.published, strict=True):
        assert found[name] == close_to_recomputed(name, recomputed), name
        if printed is not None and name in RATES:
            assert found[name] == pytest.approx(printed, abs=0.006 if name == "r_max" else 0.015), name


@pytest.mark.parametrize("case", published.AGGREGATED, ids=case_id)
def test_age_aggregated_methods(case):
    found = bm.r_max_methods(case.result())["median"]
    assert found["Leslie matrix"] == pytest.approx(found["Euler-Lotka"], abs=1e-10)
    found = found[list(published.AGGREGATED_NAMES)].to_numpy()
    assert found == pytest.approx(case.recomputed, abs=0.001)
    # That report's Eberhardt value exceeds its Skalski value, which the equations rule out.
    comparable = slice(2 if case[:2] == ("blacktip", 18) else 0, None)
    assert found[comparable] == pytest.approx(case.published[comparable], abs=0.008)


@pytest.mark.parametrize("stock", published.STOCHASTIC)
def test_stochastic_demography(stock):
    recomputed, printed = published.STOCHASTIC[stock]
    life = bm.read_life(published.MODELS[stock])
    found = published.stochastic(bm.demography(life, draws=100_000, seed=1))
    # The recomputed values are one run of 3,000 draws, so they are held to the spread of such runs.
    spread = np.std([published.stochastic(bm.demography(life, draws=3000, seed=seed)) for seed in range(20)], axis=0)
    rounding = np.array([0.0005, 0.0005, 0.0005, 0.05 if stock == "blacktip" else 0.005, 0.0005, 0.0005])
    assert np.all(np.abs(found - recomputed) <= 3 * spread + rounding), (found, spread)
    if stock != "blacktip":
        assert np.all(np.abs(found - printed)[[0, 3, 4, 5]] <= [0.015, 0.25, 0.02, 0.02])


@pytest.mark.parametrize(
    ("case", "ages", "printed", "tolerance"),
    [
        (1, [0, 1, 2, 5, 10, 15, 20, 26], [0.524, 0.391, 0.318, 0.219, 0.163, 0.142, 0.132, 0.126], 0.001),
        (5, [0, 1, 2, 5, 10, 15, 22], [0.901, 0.544, 0.403, 0.252, 0.183, 0.160, 0.148], 0.001),
        (8, [0, 2, 3, 5, 10, 18, 31], [0.198, 0.198, 0.185, 0.161, 0.136, 0.125, 0.121], 0.003),
    ],
)
def test_mortality_at_age(case, ages, printed, tolerance):
    M = published.DETERMINISTIC[case].result().posterior_predictive["M"].sel(age=ages)
    assert M.to_numpy().ravel() == pytest.approx(printed, abs=tolerance)


@pytest.mark.parametrize("route", published.SANDBAR)
def test_sandbar(route):
    changes, expected = published.SANDBAR[route]
    found = bm.summary(published.sandbar(changes))["median"]
    for name, value in zip(published.SANDBAR_NAMES, expected, strict=True):
        assert found[name] == close_to_recomputed(name, value)


def test_white_shark():
    table = published.white_shark()
    assert {name: float(table[name]) for name in published.WHITE_SHARK} == pytest.approx(
        published.WHITE_SHARK, rel=3e-4
    )
    assert float(bm.elasticities(table)["fertility_elasticity"]) == pytest.approx(0.0478, abs=5e-5)


def test_the_dissertation():
    with pytest.warns(bm.BayesmatWarning, match="cannot grow"):
        result = bm.run("sandbar_dissertation")
    r = bm.stored_table(result, "scenarios")["median"].xs("r", level="variable")
    assert (r[14, 2, 0], r[14, 3, 0]) == pytest.approx((0.01, -0.01), abs=0.005)
    assert (r[14, 2] - r[14, 3]).mean() == pytest.approx(0.023, abs=0.002)
    assert bm.summary(bm.elasticities(result))["median"].idxmax() == "juvenile_elasticity"
