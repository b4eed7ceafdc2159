import arviz as az
import numpy as np
import pandas as pd
import preliz as pz
import pymc as pm
import pytest
from scipy import stats

import bayesmat as bm
from bayesmat.results.container import groups
from tests.fits.simulated import assert_recovers, females, logistic, read

SAMPLES = read(females())
ONLY_P_MAX_FREE = {"L50": 100, "width": 0.1, "lag": 0.05, "width_ratio": 1, "false_mature": 0, "false_immature": 0}


def test_recovery_and_arviz(sandbar):
    table = assert_recovers(sandbar, L50=151.29, L95=167.96, L50_maternity=160.13, L95_maternity=174.41, P_Max=0.48)
    assert table.loc["P_Max", "sd"] < 0.08
    assert float(az.summary(sandbar).loc["P_Max", "mean"]) == pytest.approx(table.loc["P_Max", "mean"], abs=0.006)
    assert az.plot_trace(sandbar, var_names=["P_Max"]) is not None
    assert np.size(az.loo(sandbar, pointwise=True).pareto_k) == 1087


def test_the_log_likelihood_is_per_animal(sandbar_fit, sandbar_samples):
    data, draw = sandbar_samples.data, groups(sandbar_fit)["posterior"].isel(chain=1, draw=5).to_pandas()
    mature = logistic(data["length"], draw["L50"], draw["L95"])
    expected = stats.bernoulli.logpmf(
        data["mature"], mature * (1 - draw["false_immature"]) + (1 - mature) * draw["false_mature"]
    )
    maternity = draw["P_Max"] * logistic(data["length"], draw["L50_maternity"], draw["L95_maternity"])
    expected += stats.bernoulli.logpmf(data["maternal"], maternity)
    assert sandbar_fit.log_likelihood["observation"].values[1, 5] == pytest.approx(expected, abs=1e-9)


def test_the_same_seed_gives_the_same_draws_and_the_record_is_enough_to_repeat_them(sandbar_samples, sandbar_fit):
    settings = bm.metadata(sandbar_fit)["fit"]
    again = bm.fit(
        sandbar_samples, **{key: settings[key] for key in ("by", "priors", "seed", "draws", "tune", "chains")}
    )
    assert again.posterior.equals(sandbar_fit.posterior)
    assert not bm.fit(sandbar_samples, seed=2).posterior.equals(sandbar_fit.posterior)


def test_mm_and_cm_agree():
    in_cm = bm.summary(bm.fit(SAMPLES, seed=1))
    in_mm = bm.summary(bm.fit(read(females().assign(FL=lambda frame: 10 * frame["FL"]), unit="mm"), seed=1))
    scaled = in_mm["median"] / np.where(in_mm["units"] == "mm FL", 10, 1)
    assert ((scaled - in_cm["median"]).abs() < 0.15 * in_cm["sd"]).all()


def test_counts_equal_rows():
    counted = females().groupby(["FL", "mature", "maternal"]).size().reset_index(name="n")
    assert bm.fit(read(counted, count="n"), seed=1).posterior.equals(bm.fit(SAMPLES, seed=1).posterior)


def test_by_age():
    frame = females(L50=90).assign(age=lambda frame: (frame.pop("FL") - 60) / 5)
    assert_recovers(bm.fit(bm.read_samples(frame), by="age", seed=1), A50=6, A95=7.8, A50_maternity=6.9, P_Max=0.5)


def test_maturity_alone():
    result = bm.fit(read(females(), mature="mature"), seed=1)
    assert "P_Max" not in assert_recovers(result, L50=100, L95=110).index


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The fitted curve misses")  # as it does, by chance, in one sample in 100
def test_a_published_L50_anchors_the_curve_and_its_absence_is_said():
    samples = read(females(), maternal="maternal")
    anchored = bm.fit(samples, priors={"L50": pz.Normal(100, 1), "L95": pz.Normal(110, 1.5)}, seed=1)
    assert_recovers(anchored, L50_maternity=105, P_Max=0.5)
    assert bm.metadata(anchored)["fit"]["anchor"] == "published"
    with pytest.warns(bm.BayesmatWarning, match="no anchor"):
        alone = bm.fit(samples, seed=1)
    assert "L50" not in assert_recovers(alone, L50_maternity=105, P_Max=0.5).index


def test_posterior_draws_can_be_a_prior():
    rng = np.random.default_rng(1)
    priors = {"P_Max": rng.beta(20, 30, (4, 5000)), "L50": rng.lognormal(np.log(100), 0.2, 20_000)}
    stored = bm.metadata(bm.sample_prior(SAMPLES, priors=priors))["fit"]["priors"]
    assert (stored["P_Max"]["alpha"], stored["P_Max"]["beta"]) == pytest.approx((20, 30), rel=0.05)
    assert (stored["L50"]["mu"], stored["L50"]["sigma"]) == pytest.approx((np.log(100), 0.2), rel=0.02)


def test_a_prior_from_another_sample():
    earlier = females(200, seed=5)
    large = earlier.loc[earlier["FL"] > 100 + 10 * np.log(99) / np.log(19), "maternal"]
    prior = bm.p_max_prior(read(earlier), L50=100, L95=110, weight=0.25)
    assert (prior.alpha, prior.beta) == pytest.approx((1 + large.sum() / 4, 1 + (~large).sum() / 4))
    assert bm.metadata(bm.fit(SAMPLES, priors={"P_Max": prior}, seed=1))["fit"]["earlier_sample"]["females"] == len(
        large
    )
    reordered = read(earlier[::-1].assign(FL=lambda frame: 10 * frame["FL"]), unit="mm")
    for same in (reordered, read(earlier, skip_rows=range(2, 50))):
        with pytest.raises(bm.InputError, match="count twice"):
            bm.fit(same, priors={"P_Max": prior})


@pytest.mark.filterwarnings("ignore:.*(are maternal|much like its prior|levels off)")
@pytest.mark.parametrize(
    ("prior", "density"),
    [
        (pz.Beta(mu=0.45, sigma=0.12), stats.beta(7.284375, 8.903125).pdf),
        (
            pz.Mixture([pz.Beta(90, 210), pz.Beta(210, 90)], [0.3, 0.7]),
            lambda p: 0.3 * stats.beta.pdf(p, 90, 210) + 0.7 * stats.beta.pdf(p, 210, 90),
        ),
        pytest.param(pz.BetaScaled(2, 3, 0.2, 0.9), stats.beta(2, 3, 0.2, 0.7).pdf, marks=pytest.mark.slow),
        pytest.param(pz.LogNormal(np.log(0.4), 0.3), stats.lognorm(0.3, scale=0.4).pdf, marks=pytest.mark.slow),
        pytest.param(pz.Triangular(0.1, 0.3, 0.9), stats.triang(0.25, 0.1, 0.8).pdf, marks=pytest.mark.slow),
    ],
    ids=["Beta", "two peaks", "BetaScaled", "LogNormal", "Triangular"],
)
def test_the_posterior_matches_quadrature_under_any_prior(prior, density):
    frame, grid = females(16, seed=3), np.linspace(0.0005, 0.9995, 1000)
    likelihood = stats.bernoulli.pmf(
        frame["maternal"], grid[:, None] * logistic(frame["FL"].to_numpy(), 105, 115)
    ).prod(axis=1)
    expected = np.cumsum(likelihood * density(grid))
    draws = bm.fit(read(frame), priors=ONLY_P_MAX_FREE | {"P_Max": prior}, draws=2500, seed=1).posterior["P_Max"].values
    assert np.abs((draws.ravel() <= grid[:, None]).mean(axis=1) - expected / expected[-1]).max() < 0.04


@pytest.mark.parametrize("p_max", [0.5, 1])
def test_p_max_fixed(p_max):
    result = bm.fit(read(females(p_max=p_max)), priors={"P_Max": p_max}, seed=1)
    assert (result.posterior["P_Max"] == p_max).all()
    assert_recovers(result, L50_maternity=105)


def test_complete_separation():
    length = np.arange(60.0, 160)
    frame = pd.DataFrame({"FL": length, "mature": length > 100, "maternal": (length > 108) & (length % 2 == 0)})
    with pytest.warns(bm.BayesmatWarning, match="Only 25 females"):
        table = assert_recovers(bm.fit(read(frame), seed=1), L50=100.5, P_Max=0.5)
    assert 100 < table.loc["L95", "median"] < 108


def test_thirty_animals_with_three_maternal():
    length = np.linspace(70, 115, 30)
    frame = pd.DataFrame({"FL": length, "mature": length > 98, "maternal": np.isin(np.arange(30), [23, 26, 29])})
    with pytest.warns(bm.BayesmatWarning) as caught:
        table = assert_recovers(bm.fit(read(frame), seed=1), L50=98)
    for phrase in ("Only 3 females are maternal", "levels off"):
        assert any(phrase in str(warning.message) for warning in caught), phrase
    assert 98 < table.loc["L50_maternity", "median"] < 112
    assert table.loc["P_Max", "sd"] > 0.15


def test_a_posterior_much_like_its_prior_is_said_to_be():
    with pytest.warns(bm.BayesmatWarning, match="much like its prior"):
        bm.fit(SAMPLES, priors={"P_Max": pz.Beta(2000, 2000)}, seed=1)


def test_a_poor_run_says_what_to_do():
    with pytest.warns(bm.BayesmatWarning) as caught:
        result = bm.fit(SAMPLES, draws=30, tune=30, target_accept=0.05, seed=1)
    text = " ".join(str(warning.message) for warning in caught)
    assert all(phrase in text for phrase in ("R-hat", "draws=4000", "divergences", "target_accept=0.99"))
    assert not bm.metadata(result)["diagnostics"]["converged"]


def test_build_model_is_a_plain_pymc_model():
    pool = pz.Mixture([pz.Beta(30, 70), pz.Beta(70, 30)])
    model = bm.build_model(SAMPLES, priors={"P_Max": pool})
    assert isinstance(model, pm.Model)
    assert {variable.name for variable in model.observed_RVs} == {"mature", "maternal"}
    p_max, L50, maternal = pm.draw(
        [model[name] for name in ("P_Max", "L50_maternity", "maternal")], 1000, random_seed=1, mode="FAST_COMPILE"
    )
    assert np.mean(np.abs(p_max - 0.5) < 0.05) < 0.02 < np.mean(p_max < 0.5) - 0.4
    assert np.corrcoef(L50, maternal.sum(axis=1))[0, 1] < -0.3


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (read(females().assign(maternal=0)), {}, "None of the 600 females is maternal"),
        (read(females().assign(mature=1), mature="mature"), {}, "Every animal is mature"),
        (females(), {}, "read_samples first"),
        (SAMPLES, {"by": "age"}, "no age"),
        (SAMPLES, {"priors": {"Pmax": 0.5}}, "Did you mean 'P_Max'"),
        (SAMPLES, {"priors": {"P_Max": 2}}, "between 0 and 1"),
        (SAMPLES, {"priors": {"P_Max": 0}}, "fixed at 0"),
        (SAMPLES, {"priors": {"P_Max": pz.Beta(mu=0.5, sigma=0.7)}}, "make sigma smaller"),
        (SAMPLES, {"priors": {"P_Max": pz.Bernoulli(0.5)}}, "continuous"),
        (SAMPLES, {"priors": {"L50": pz.Normal(1000, 10)}}, "unit of the data"),
        (SAMPLES, {"priors": {"L50": 100, "L95": 90}}, "95% point below"),
        (SAMPLES, {"priors": {"L95": 110, "width": 0.1}}, "Keep one"),
        (SAMPLES, {"priors": ONLY_P_MAX_FREE | {"P_Max": 0.5}}, "nothing to fit"),
        (SAMPLES, {"pooling": "partial"}, "two or more groups"),
        (SAMPLES, {"draws": 0}, "draws"),
        (SAMPLES, {"seed": -1}, "seed"),
    ],
)
def test_bad_input(samples, options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.fit(samples, **options)
