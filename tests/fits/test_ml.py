import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import bayesmat as bm
from tests.fits.simulated import females, logistic, read

FRAME = females()
LENGTH = np.arange(60.0, 160)


def test_two_parameters_match_statsmodels():
    fit = bm.fit_ml(read(FRAME), curve="maturity")
    glm = sm.GLM(FRAME["mature"].astype(float), sm.add_constant(FRAME["FL"]), sm.families.Binomial()).fit(tol=1e-12)
    assert fit.coefficients["estimate"].tolist() == pytest.approx(glm.params.tolist(), rel=1e-6)
    assert fit.covariance.to_numpy() == pytest.approx(glm.cov_params().to_numpy(), rel=1e-4)
    assert (fit.aic, fit.deviance_explained) == pytest.approx((glm.aic, 1 - glm.deviance / glm.null_deviance))
    assert fit.predict([95, 105])["estimate"].tolist() == pytest.approx(glm.predict([[1, 95], [1, 105]]), rel=1e-5)


@given(st.integers(0, 10_000), st.sampled_from([60, 200]), st.sampled_from([0.3, 0.6, 1.0]))
@pytest.mark.filterwarnings("ignore:The best curve collapses to a step|P_Max ran to its bound")
def test_a_general_optimiser_started_at_the_truth_does_no_better(seed, size, p_max):
    frame = females(size, seed, p_max=p_max)

    def cost(theta):
        chance = theta[2] * logistic(frame["FL"].to_numpy(), theta[0], theta[0] + theta[1])
        return -stats.bernoulli._logpmf(frame["maternal"].to_numpy(int), np.clip(chance, 1e-300, 1 - 1e-16)).sum()

    other = optimize.minimize(cost, [105, 10, p_max], bounds=[(50, 200), (0.1, 100), (0.01, 1)])
    assert bm.fit_ml(read(frame)).log_likelihood >= -other.fun - 1e-5


def test_the_covariance_of_three_parameters_is_the_inverse_curvature():
    fit = bm.fit_ml(read(FRAME))

    def log_likelihood(theta):
        return stats.bernoulli.logpmf(
            FRAME["maternal"], theta[2] / (1 + np.exp(-theta[0] - theta[1] * FRAME["FL"]))
        ).sum()

    curvature = sm.tools.numdiff.approx_hess3(fit.coefficients["estimate"].to_numpy(), log_likelihood)
    assert fit.covariance.to_numpy() == pytest.approx(np.linalg.inv(-curvature), rel=0.02)


def test_the_guessing_rule():
    L50, L95 = bm.fit_ml(read(FRAME), curve="maturity").estimates
    large = FRAME["FL"] > L50 + (L95 - L50) * np.log(99) / np.log(19)
    assert bm.fit_ml(read(FRAME), p_max="guess").estimates["P_Max"] == FRAME["maternal"][large].mean()
    with pytest.warns(bm.BayesmatWarning, match="so the limit is L50"):
        bm.p_max_prior(read(FRAME.assign(maternal=FRAME["maternal"] & (FRAME["FL"] < 108))), L50=100, L95=110)


def test_the_bootstrap_is_seeded_and_near_the_asymptotic_spread():
    first, second = (bm.fit_ml(read(females(3000)), bootstrap=2000, seed=3) for _ in range(2))
    assert first.bootstrap.equals(second.bootstrap)
    assert first.bootstrap["P_Max"].std() == pytest.approx(first.coefficients.loc["P_Max", "se"], rel=0.1)
    band = first.predict([100, 140])
    assert ((band["lower"] < band["estimate"]) & (band["estimate"] < band["upper"])).all()


@pytest.mark.parametrize(
    ("status", "curve", "message"),
    [
        (LENGTH > 100, "maturity", "Separation"),
        ((LENGTH > 100) & (LENGTH % 2 == 1), "maternity", "collapses to a step near 100.5"),
        ((LENGTH < 100) ^ (LENGTH % 9 == 0), "maturity", "does not rise"),
    ],
)
def test_a_degenerate_fit_is_not_an_estimate(status, curve, message):
    frame = pd.DataFrame({"FL": LENGTH, "mature" if curve == "maturity" else "maternal": status})
    with pytest.warns(bm.BayesmatWarning, match=message):
        fit = bm.fit_ml(read(frame), curve=curve)
    assert fit.estimates.isna().all()
    assert fit.coefficients.isna().all(axis=None)
    assert message in repr(fit)


def test_p_max_on_its_bound_is_not_an_estimate():
    with pytest.warns(bm.BayesmatWarning, match="bound of 1"):
        fit = bm.fit_ml(read(females(p_max=1)))
    assert np.isnan(fit.estimates["P_Max"])
    assert fit.estimates.iloc[:2].tolist() == pytest.approx(
        bm.fit_ml(read(females(p_max=1)), p_max=1).estimates.iloc[:2]
    )


def test_aic_is_refused_across_different_observations():
    with pytest.raises(bm.InputError, match="same observations"):
        bm.compare_ml([bm.fit_ml(read(FRAME)), bm.fit_ml(read(FRAME), curve="maturity")])


def test_litter_line_matches_statsmodels():
    frame = FRAME.assign(pups=np.random.default_rng(1).poisson(FRAME["FL"] / 30) * FRAME["maternal"])
    mothers = frame[frame["pups"] > 0]
    ols, fit = (
        sm.OLS(mothers["pups"], sm.add_constant(mothers["FL"])).fit(),
        bm.fit_ml(read(frame, litter="pups"), curve="litter"),
    )
    assert fit.coefficients.to_numpy() == pytest.approx(np.column_stack([ols.params, ols.bse]), rel=1e-4)
    assert fit.log_likelihood == pytest.approx(ols.llf)
