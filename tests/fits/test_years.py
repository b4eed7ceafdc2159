"""P_Max that differs between years."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special, stats

import bayesmat as bm
from bayesmat.fits.maternity.cycles.evidence import evidence
from bayesmat.fits.maternity.likelihood import p_max_in_year
from bayesmat.fits.maternity.preparing import CurveSettings, prepare
from bayesmat.plots import breeding_plots
from bayesmat.results.container import groups, life_tables
from tests.conftest import before_release
from tests.fits.simulated import assert_recovers, females, logistic, read

SWINGING = [0.9, 0.25, 0.8, 0.4, 0.88, 0.3, 0.7, 0.9, 0.35, 0.6]
LIFE = bm.LifeHistory(growth={"Linf": 170, "K": 0.15, "t0": -2, "unit": "cm"}, litter=8, lifespan=25, mortality=0.15)
NODES, WEIGHTS = special.roots_hermitenorm(60)
WEIGHTS = WEIGHTS / WEIGHTS.sum()


def years_of(p_maxes, size=300, seed=0):
    each = [females(size, seed + i, p_max=p).assign(year=2001 + i) for i, p in enumerate(p_maxes)]
    return pd.concat(each, ignore_index=True)


def model_of(frame, priors=None, **settings):
    return prepare(read(frame, year="year"), priors, CurveSettings(**settings))[0]


@pytest.mark.parametrize(("sd", "error"), [(0.01, 1e-5), (1, 0.005), (3, 0.01)])
@pytest.mark.parametrize("ceiling", [1, 12 / 22])
def test_p_max_is_the_mean_over_years_and_no_year_passes_the_ceiling(sd, error, ceiling):
    means = ceiling * np.linspace(0.02, 1, 50)
    each = p_max_in_year({"P_Max": means[:, None], "year_sd": sd}, {}, NODES, ceiling)
    assert each @ WEIGHTS == pytest.approx(means, abs=error)
    assert each.max() <= ceiling
    assert np.diff(special.logit(each[20, 25:35] / ceiling)) == pytest.approx(sd * np.diff(NODES[25:35]))


def test_two_years_are_doubted_only_if_they_clearly_differ():
    assert not model_of(years_of([0.5, 0.5])).years
    with pytest.warns(bm.BayesmatWarning, match=r"2001 and 2002 alone.*they differ: [123]\d% and [678]\d%"):
        model_of(years_of([0.2, 0.7], 600))


def test_when_a_fit_has_a_year_effect():
    three = years_of([0.5] * 3, 60)
    assert model_of(three).years == ("2001", "2002", "2003")
    assert model_of(three, {"P_Max": 0.5}).years
    assert not model_of(three, {"P_Max": 1}).years
    assert not model_of(three.drop(columns="maternal")).years
    assert not model_of(three[three["year"] < 2003]).years
    for frame in (three[three["year"] < 2003], three.drop(columns="maternal")):
        with pytest.raises(bm.InputError, match="3 years or more"):
            model_of(frame, year_effect=True)


def test_turned_off_it_gives_the_fit_without_a_year_column():
    frame = years_of([0.3, 0.5, 0.7], 200)
    frame.loc[:20, "year"] = np.nan
    off = bm.fit(read(frame, year="year"), year_effect=False, seed=1)
    with pytest.warns(bm.BayesmatWarning, match='If it is the year of capture, name it with year="year"'):
        without = bm.fit(read(frame), seed=1)
    for name in ("posterior", "constant_data"):
        assert groups(off)[name].equals(groups(without)[name])
    with pytest.raises(bm.InputError, match="no year effect"):
        bm.p_max_by_year(off)


def test_females_with_no_year_are_kept_as_one_more_year():
    frame = years_of([0.5] * 4, 50).replace({"year": {2001: np.nan}})
    prior = bm.sample_prior(read(frame, year="year"), draws=10, seed=1)
    assert bm.metadata(prior)["fit"]["animals"] == 200
    assert groups(prior)["prior"]["sampled_year"].to_numpy().tolist() == ["2002", "2003", "2004", "unknown"]
    assert "50 female(s) with no year" in bm.doubts(prior)["problem"].str.cat()


@pytest.mark.parametrize("size", [25, 400])
def test_the_marginal_likelihood_matches_quadrature(size):
    frame = years_of([0.3, 0.8, 0.55, 0.6], size).drop(columns="mature")
    model = model_of(frame, {"L50_maternity": 105, "L95_maternity": 115, "P_Max": 0.5})
    rng = np.random.default_rng(1)
    found = evidence(model, {"P_Max": np.full(500, 0.5), "year_sd": rng.exponential(size=500)}, 5000, rng)
    log_odds, sd = np.linspace(-12, 12, 4801), np.arange(0.01, 8, 0.02)
    density, total = stats.norm.pdf(log_odds, 0, sd[:, None]) * 0.005, -sd + np.log(0.02)
    for _, year in frame.groupby("year"):
        chance = special.expit(log_odds)[:, None] * logistic(year["FL"].to_numpy(), 105, 115)
        total = total + np.log(density @ np.where(year["maternal"], chance, 1 - chance).prod(axis=1))
    assert found.log_value == pytest.approx(special.logsumexp(total), abs=0.03)


@pytest.mark.slow
@pytest.mark.both_stacks
def test_years_that_swing_widen_the_mean_which_the_life_table_uses(tmp_path):
    frame = years_of(SWINGING)
    fitted = bm.fit(read(frame, year="year"), seed=1)
    mean = assert_recovers(fitted, L50_maternity=105, year_sd=np.std(special.logit(SWINGING), ddof=1)).loc["P_Max"]
    assert mean["mean"] == pytest.approx(np.mean(SWINGING), abs=0.03)
    assert mean["sd"] == pytest.approx(stats.sem(SWINGING), rel=0.2)
    table = bm.p_max_by_year(fitted, probability=0.999)
    assert ((table["lower"] < SWINGING) & (table["upper"] > SWINGING)).all()
    assert table["observed"].tolist() == pytest.approx(SWINGING, abs=0.13)
    lucky = breeding_plots.draw_years(table.assign(observed=table["observed"] + 0.5), fitted)
    assert 1 < lucky.collections[-1].get_offsets()[:, 1].max() < lucky.get_ylim()[1]  # shown, and not clipped
    assert bm.doubts(fitted).empty
    assert not bm.predictive_check(fitted, over="year")["outside"].any()
    assert bm.predict(fitted, length=[200]).loc["maternity", "median"].item() == pytest.approx(mean["median"], 1e-3)
    assert (
        bm.compare_loo({"one": bm.fit(read(frame.drop(columns="year")), seed=1), "years": fitted}).index[0] == "years"
    )
    result = bm.demography(LIFE, fitted, viable=True, seed=1)
    assert float(life_tables(result)["maternity"].sel(age=25).median()) == pytest.approx(mean["median"], abs=0.01)
    bm.save(result, tmp_path / "result.nc")
    bm.report(bm.load(tmp_path / "result.nc"), tmp_path / "report.html")
    assert "Differences between years" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(("p_max", "size"), [(0.5, 15), before_release(0.5, 2000), before_release(1, 100)])
@pytest.mark.filterwarnings("ignore:Only .* females")
def test_it_converges_where_years_do_not_differ(p_max, size):
    fitted = bm.fit(read(years_of([p_max] * 10, size), year="year"), seed=1)
    assert_recovers(fitted, L50_maternity=105)
    averaged = bm.average_cycles(fitted, weights={"annual": 1, "biennial": 1})
    assert assert_recovers(averaged).loc["P_Max", "median"] == pytest.approx(p_max, abs=0.03)
    assert bm.p_max_by_year(averaged)["median"].tolist() == pytest.approx([p_max] * 10, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("pooling", ["separate", "partial"])
@pytest.mark.before_release
def test_each_group_has_its_own_years(pooling):
    north, south = years_of([0.2, 0.8, 0.5, 0.5], 400), years_of([0.8, 0.2, 0.5], 400, seed=10)
    frame = pd.concat([north.assign(site="north"), south.assign(site="south")]).replace({"year": {2004: np.nan}})
    fitted = bm.fit(read(frame, year="year", group="site"), pooling=pooling, seed=1)
    assert_recovers(fitted, **{"P_Max[north]": 0.5, "P_Max[south]": 0.5})
    found = {name: bm.p_max_by_year(fitted, group=name)["median"].to_dict() for name in ("north", "south")}
    assert found["north"] == pytest.approx({"2001": 0.2, "2002": 0.8, "2003": 0.5, "unknown": 0.5}, abs=0.1)
    assert found["south"] == pytest.approx({"2001": 0.8, "2002": 0.2, "2003": 0.5}, abs=0.1)
    assert "r_max" in bm.contrasts(bm.demography(LIFE, fitted, seed=1)).index
    assert bm.plots.years(fitted, group="north").get_xticklabels()[-1].get_text() == "unknown"


@pytest.mark.slow
@pytest.mark.before_release
def test_the_pymc_model_is_the_one_that_the_checks_use():
    frame = years_of([0.9, 0.6, 0.7, 0.4], 150).rename(columns={"maternal": "embryos"})
    samples = read(frame, mature="mature", pregnant="embryos", year="year")
    settings = {"gestation_months": 18, "trend": "year"}
    model = bm.build_model(samples, **settings)
    trace = pm.sample(
        model=model, nuts_sampler="nutpie", chains=2, draws=2000, random_seed=1, progressbar=False, target_accept=0.95
    )
    result = bm.from_trace(trace, samples, **settings)
    assert not bm.metadata(result)["fit"].get("changed")
    assert bm.p_max_by_year(result)["median"].tolist() == pytest.approx(np.array([0.9, 0.6, 0.7, 0.4]) / 1.5, abs=0.1)
