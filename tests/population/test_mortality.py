"""The estimators, their error, and conditioning on a stock that can grow."""

import numpy as np
import pytest
from scipy import stats

import bayesmat as bm
from bayesmat.results.container import groups, life_tables, wrap
from tests.population.test_demography import BY_MATURITY, run

KNIFE = bm.LifeHistory(
    maturity={"knife_edge": 7},
    litter=6,
    cycle=1,
    gestation_lag=0,
    lifespan=25,
    mortality={"estimators": "hamel_cope", "error": True},
)
pytestmark = pytest.mark.filterwarnings("ignore:.*cannot grow")


def interval(result, name="r_max"):
    return bm.summary(result, variables=name).iloc[0, :3].tolist()


def said(result):
    return " ".join(bm.doubts(result)[["problem", "effect"]].to_numpy().ravel())


@pytest.mark.parametrize(
    ("name", "M"),
    [
        ("hamel_cope", 0.216),
        ("dureuil_longevity", 0.15255),
        ("hoenig", 0.16678),
        ("pardo", 0.0625),
        ("frisk_growth", 0.17897),
        ("frisk_maturity", 0.20202),
    ],
)
def test_estimators(name, M):
    assert run(KNIFE, growth=BY_MATURITY.growth, mortality=name)["M"].values == pytest.approx(M, abs=2e-5)


def test_reference_values_with_error_and_when_viable():
    result = bm.demography(KNIFE, draws=50_000, seed=1)
    assert interval(result) == pytest.approx([0.120, -0.059, 0.218], abs=0.003)
    assert bm.metadata(result)["demography"]["not_growing"] == pytest.approx(0.076, abs=0.004)
    viable = bm.demography(KNIFE, draws=50_000, viable=True, seed=1)
    assert interval(viable) == pytest.approx([0.126, 0.015, 0.219], abs=0.0015)
    removed = bm.metadata(viable)["demography"]["viable"]
    assert removed["removed"] == bm.metadata(result)["demography"]["not_growing"]
    assert (removed["M_before"], removed["M_after"]) == pytest.approx((0.216, 0.210), abs=0.001)
    assert f"removed {removed['removed']:.1%} of the draws" in said(viable)


def test_one_factor_scales_every_age_by_the_picked_estimators_error():
    mortality = {"estimators": ["then_longevity", "dureuil"]}
    exact = run(BY_MATURITY, 6000, mortality=mortality, pup_survival=0.7)
    found = run(BY_MATURITY, 6000, mortality=mortality | {"error": True}, pup_survival=0.7)
    log_ratio = np.log(found["M"] / exact["M"])
    assert abs(log_ratio.sel(age=0)).max() == 0
    assert log_ratio.sel(age=slice(1, None)).std("age").max() < 1e-12
    assert log_ratio.sel(age=5).groupby(found["M_estimator"]).std().values == pytest.approx([0.31, 0.85], rel=0.04)


@pytest.mark.parametrize(
    ("estimator", "log_sd"),
    [("hamel_cope", 0.31), ("then_growth", 0.85), ("jensen_maturity", 0.85), ("lorenzen", 0.31)],
)
def test_each_kind_of_estimator_has_its_documented_error(estimator, log_sd):
    reference = {"M_reference": 0.1, "L_reference": 150} if estimator == "lorenzen" else {}
    M = run(BY_MATURITY, 5000, mortality={"estimators": estimator, "error": True} | reference)["M"].sel(age=3)
    assert float(np.log(M).std()) == pytest.approx(log_sd, rel=0.04)


def test_pooling_counts_estimators_that_share_a_predictor_as_one():
    mortality = {"estimators": ["hamel_cope", "then_longevity", "jensen_growth"], "combine": "weighted"}
    weights = np.array([0.31, 0.85]) ** -2
    centre = np.average([np.log(5.4 / 30 * 4.899 * 30**-0.916) / 2, np.log(0.18)], weights=weights)
    assert run(BY_MATURITY, mortality=mortality)["M"].values == pytest.approx(np.exp(centre))
    log_M = np.log(run(BY_MATURITY, 5000, mortality=mortality | {"error": True})["M"].sel(age=3))
    assert stats.kstest(log_M, stats.norm(centre, weights.sum() ** -0.5).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("mortality", "phrases"),
    [
        ("hamel_cope", {"too narrow"}),
        (0.15, {"leave out the uncertainty in M"}),
        ({"at_age": [0.3, 0.15]}, {"leave out the uncertainty in M"}),
        ({"at_age": [0.3, 0.15], "error": 0.2}, set()),
        ({"estimate": 0.15, "se": 0.01}, set()),
        ({"estimators": "hamel_cope", "error": True}, set()),
        ({"estimators": "pardo", "error": True}, {"is borrowed"}),
    ],
)
def test_a_result_says_what_it_leaves_out(mortality, phrases):
    text = said(bm.demography(KNIFE.replace(mortality=mortality), draws=50, seed=1))
    assert {one for one in ("too narrow", "leave out the uncertainty in M", "is borrowed") if one in text} == phrases


def test_the_condition_updates_the_curves_and_keeps_each_with_its_table(sandbar_life, sandbar_fit):
    # Only the curves are uncertain, so the right answer is the fit's own draws that can grow.
    life = sandbar_life.at_centre().replace(**{"mortality.at_age": [0.16]})
    free = bm.demography(life, sandbar_fit, seed=1)
    life = life.replace(**{"mortality.at_age": [0.16 + float(life_tables(free)["r_max"].quantile(0.4))]})
    free, result = (bm.demography(life, sandbar_fit, viable=viable, seed=1) for viable in (False, True))
    grows, before, after = life_tables(free)["r_max"].values > 0, groups(free), groups(result)
    assert grows.mean() == pytest.approx(0.6, abs=0.01)
    assert life_tables(result)["r_max"].min() > 0
    assert (
        stats.ks_2samp(after["posterior"]["P_Max"].values.ravel(), before["posterior"]["P_Max"].values[grows])[0] < 0.03
    )
    assert (after["posterior"]["P_Max"].values == before["posterior"]["P_Max"].values)[grows].all()
    assert after["prior_predictive"].equals(before["prior_predictive"])
    chain, draw = np.argwhere(~grows)[0]
    source = np.argwhere(before["posterior"]["P_Max"].values == after["posterior"]["P_Max"].values[chain, draw])[0]
    for group, name in (("posterior_predictive", "fecundity"), ("log_likelihood", "observation")):
        assert after[group][name].values[chain, draw] == pytest.approx(before[group][name].values[tuple(source)])
    table = bm.scenarios(life, result, cases={"base": {}, "fewer": {"litter": 8}}, seed=1)
    assert table.loc[("base", "r_max")].iloc[:3].tolist() == pytest.approx(interval(result))
    assert table.loc[("fewer", "r_max"), "lower"] < 0
    assert life_tables(bm.demography(life, result, seed=1))["r_max"].equals(life_tables(free)["r_max"])


def test_every_group_must_grow_and_a_prior_alone_is_conditioned(sandbar_life, sandbar_fit, sandbar_samples):
    life, posterior = sandbar_life.replace(**{"mortality.error": 0.31}), groups(sandbar_fit)["posterior"]
    two = posterior.expand_dims(group=["north", "south"]).transpose("chain", "draw", ...).copy(deep=True)
    two["P_Max"] = two["P_Max"] * [1, 0.6]
    with pytest.warns(bm.BayesmatWarning, match="can grow in every group"):
        result = bm.demography(life, wrap({"posterior": two}, sandbar_fit.attrs), viable=True, seed=1)
    lowest = life_tables(result)["r_max"].min(["chain", "draw"]).values
    assert lowest[0] > 0.01 > lowest[1] > 0
    with pytest.warns(bm.BayesmatWarning, match="condition, not the inputs"):
        prior = bm.demography(life.replace(litter=4), bm.sample_prior(sandbar_samples, seed=1), viable=True, seed=1)
    assert groups(prior)["prior_predictive"]["r_max"].min() > 0


def test_a_run_shows_which_estimator_is_to_blame(tmp_path):
    text = """seed = 1
        draws = 300
        [life]
        growth = { Linf = 126, K = 0.34, L0 = 55, unit = "cm" }
        maturity = { knife_edge = 4 }
        litter = 3
        cycle = 1
        gestation_lag = 0
        lifespan = 15
        mortality = ["dureuil_longevity", "jensen_growth"]
        """
    (tmp_path / "stock.toml").write_text(text)
    with pytest.warns(bm.BayesmatWarning, match="cannot grow.*what could move this answer"):
        result = bm.run(tmp_path / "stock.toml")
    rates = bm.what_could_move(result)["r_max"]
    assert rates["jensen_growth"] < 0 < rates["dureuil_longevity"]
    (tmp_path / "stock.toml").write_text("viable = true\n" + text.replace('"jensen', '"hoenig", "jensen'))
    bm.save(bm.run(tmp_path / "stock.toml"), tmp_path / "stock.nc")
    assert set(np.unique(life_tables(bm.load(tmp_path / "stock.nc"))["M_estimator"])) == {0, 1}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({}, 0.27356), ({"maturity.knife_edge": 14, "lifespan": 31, "litter": 9.65, "cycle": 2}, 0.14422)],
)
def test_pardos_r_max(changes, expected):
    table = bm.r_max_methods(bm.demography(KNIFE.replace(**changes).at_centre(), draws=1))
    assert table.loc["Pardo", "median"] == pytest.approx(expected, abs=1e-5)


def test_the_red_lists_generation_length_is_the_mean_age_of_mothers_in_a_steady_stock():
    found = run(KNIFE, mortality=0.15)
    steady = run(KNIFE, mortality=0.15, pup_survival=float(found["S0"] / found["R0"]))
    assert float(steady["r_max"]) == pytest.approx(0, abs=1e-10)
    assert float(found["generation_time_cohort"]) == pytest.approx(float(steady["generation_time"]))
    assert "Red List" in found["generation_time_cohort"].attrs["long_name"]


@pytest.mark.parametrize(
    ("mortality", "message"),
    [
        (25, "give 0.25"),
        ({"at_age": [30, 20]}, "instantaneous rate"),
        ({"constant": 0.2, "error": True}, "Only an estimator"),
        ({"estimators": "hoenig", "error": 31}, "standard deviation of log M"),
        (0.6, "too few to condition on"),
    ],
)
def test_bad_mortality(mortality, message):
    with pytest.raises(bm.InputError, match=message):
        bm.demography(KNIFE.replace(mortality=mortality), draws=100, viable=True)
