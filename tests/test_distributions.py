"""A distribution is drawn as stated: our arithmetic against PreliZ, and against SciPy where PreliZ cannot go."""

import subprocess
import sys

import numpy as np
import preliz as pz
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from pytensor.compile.mode import Mode
from scipy import stats

import bayesmat as bm
from bayesmat.distributions import as_spec, cdf, is_discrete, log_density, median, quantile, restrict, support
from bayesmat.results.container import groups, life_tables
from bayesmat.sampling.pymc_priors import unnamed
from bayesmat.support.doubts import already_warned

# No level is a round number, so none falls on a step of a discrete cdf.
LEVELS = np.array([1.1e-4, 0.0251, 0.2003, 0.4999, 0.7703, 0.9749, 0.99991])


def table(family, **parameters):
    return {"distribution": family, **parameters}


def truncated(base, **limits):
    return table("Truncated", base=base, **limits)


def mixture(*components, weights=None):
    return table("Mixture", components=list(components), weights=weights or [1] * len(components))


def uniform(lower, upper):
    return table("Uniform", lower=lower, upper=upper)


def tenths(low, high):
    return st.integers(round(10 * low), round(10 * high)).map(lambda n: n / 10)


shapes, places = tenths(0.6, 6), tenths(0, 6)
BETA, NORMAL, POISSON = table("Beta", alpha=5, beta=5), table("Normal", mu=0, sigma=1), table("Poisson", mu=1.5)

# One family of each kind, since PreliZ compiles every method of every family on first use.
continuous = st.builds(pz.Normal, places, shapes) | st.builds(pz.Weibull, shapes, shapes)
discrete = st.builds(pz.Poisson, shapes)


@st.composite
def cut(draw, bases):
    base = draw(bases)
    lower, upper = base.ppf(np.array([draw(tenths(0.1, 0.4)), draw(tenths(0.6, 0.9))]))
    assume(lower < upper)
    return pz.Truncated(base, *draw(st.sampled_from([(lower, upper), (lower, None), (None, upper)])))


def mixed(parts):
    return st.builds(pz.Mixture, st.lists(parts, min_size=2, max_size=2), st.lists(shapes, min_size=2, max_size=2))


@given(st.one_of(continuous, discrete, cut(continuous), cut(discrete)))
@example(pz.Poisson(0.7))
def test_plain_and_truncated_families_are_those_of_preliz(distribution):
    spec, points = as_spec(distribution), distribution.ppf(LEVELS).astype(float)
    if distribution.kind == "discrete":  # PreliZ's ppf can stop one short, as for Poisson(0.7) at 0.99991
        points += distribution.cdf(points) < LEVELS
    assert quantile(spec, LEVELS) == pytest.approx(points, rel=1e-6)
    assert cdf(spec, points) == pytest.approx(distribution.cdf(points), abs=1e-8)
    assert log_density(spec, points) == pytest.approx(distribution.logpdf(points), abs=1e-6)
    assert support(spec) == pytest.approx(distribution.support, abs=1e-12)
    assert is_discrete(spec) == (distribution.kind == "discrete")


@given(mixed(continuous | cut(continuous)) | mixed(discrete | cut(discrete)))
def test_mixtures_are_those_of_preliz(distribution):
    spec = as_spec(distribution)
    points = quantile(spec, LEVELS)
    assert cdf(spec, points) == pytest.approx(distribution.cdf(points), abs=1e-8)
    assert np.exp(log_density(spec, points)) == pytest.approx(distribution.pdf(points), rel=1e-6)  # not its logpdf
    if distribution.kind == "discrete":
        assert np.all((distribution.cdf(points - 1) < LEVELS) & (distribution.cdf(points) >= LEVELS))
    else:
        assert distribution.cdf(points) == pytest.approx(LEVELS, abs=1e-5)


@given(st.sampled_from([pz.Beta, pz.Gamma]), tenths(0.2, 0.8), st.floats(0.02, 0.2))
def test_a_family_given_by_its_moments_has_them(family, mu, sigma):
    draws = quantile(as_spec(family(mu=mu, sigma=sigma)), (np.arange(5000) + 0.5) / 5000)
    assert (draws.mean(), draws.std()) == pytest.approx((mu, sigma), rel=0.003)


SCIPY = {
    "Beta": lambda alpha, beta: stats.beta(alpha, beta),
    "BetaScaled": lambda alpha, beta, lower, upper: stats.beta(alpha, beta, lower, upper - lower),
    "Categorical": lambda p: stats.rv_discrete(values=(range(len(p)), p)),
    "Gamma": lambda alpha, beta: stats.gamma(alpha, scale=1 / beta),
    "HalfNormal": lambda sigma: stats.halfnorm(scale=sigma),
    "LogNormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "Normal": lambda mu, sigma: stats.norm(mu, sigma),
    "Poisson": lambda mu: stats.poisson(mu),
    "TruncatedNormal": lambda mu, sigma, lower: stats.truncnorm((lower - mu) / sigma, np.inf, mu, sigma),
    "Uniform": lambda lower, upper: stats.uniform(lower, upper - lower),
}


def in_scipy(spec):
    return SCIPY[spec["distribution"]](**{key: value for key, value in spec.items() if key != "distribution"})


def tables(family, **parameters):
    return st.fixed_dictionaries(table(st.just(family), **parameters))


usual = st.one_of(
    tables("Beta", alpha=shapes, beta=shapes),
    tables("BetaScaled", alpha=shapes, beta=shapes, lower=tenths(0, 2), upper=tenths(3, 6)),
    tables("Gamma", alpha=shapes, beta=shapes),
    tables("HalfNormal", sigma=shapes),
    tables("LogNormal", mu=tenths(-1, 2), sigma=tenths(0.1, 1)),
    tables("Normal", mu=places, sigma=tenths(0.1, 2)),
    tables("TruncatedNormal", mu=places, sigma=shapes, lower=places),
    st.builds(lambda lower, width: uniform(lower, lower + width), places, tenths(0.1, 2)),
)
counts = tables("Poisson", mu=shapes) | tables("Categorical", p=st.permutations([0, 0, 0.25, 0.25, 0.5]))
limits = st.sampled_from([0, 0.5, 1, 1.5, 2, 3])


def nested(families):
    return st.recursive(
        families,
        lambda inner: st.one_of(
            st.builds(
                lambda base, lower, gap: truncated(base, lower=lower, upper=lower + gap + 1), inner, limits, limits
            ),
            st.builds(lambda base, lower: truncated(base, lower=lower), inner, limits),
            st.builds(lambda a, b, weight: mixture(a, b, weights=[weight, 1]), inner, inner, shapes),
        ),
        max_leaves=4,
    )


def sampled(spec, rng, size=20_000):
    """Draws made as the words say: pick a component by its weight, and throw away what falls outside the limits."""
    if spec["distribution"] == "Mixture":
        shares = np.divide(spec["weights"], sum(spec["weights"]))
        each = zip(spec["components"], rng.multinomial(size, shares), strict=True)
        return rng.permutation(np.concatenate([sampled(part, rng, count) for part, count in each]))
    if spec["distribution"] != "Truncated":
        return in_scipy(spec).rvs(size=size, random_state=rng).astype(float)
    kept = np.empty(0)
    while kept.size < size:
        draws = sampled(spec["base"], rng, size + 100)
        inside = (draws >= spec.get("lower", -np.inf)) & (draws <= spec.get("upper", np.inf))
        assume(inside.mean() > 0.1)
        kept = np.r_[kept, draws[inside]]
    return kept[:size]


@given(usual)
def test_the_usual_families_give_the_very_draws_that_scipy_does(spec):
    assert quantile(as_spec(spec), LEVELS).tolist() == in_scipy(spec).ppf(LEVELS).tolist()


@given(nested(usual | counts))
def test_any_nesting_is_drawn_as_its_words_say(spec):
    expected = np.sort(sampled(spec, np.random.default_rng(1)))
    found = quantile(spec := as_spec(spec), (np.arange(expected.size) + 0.5) / expected.size)
    # By chance, 20,000 draws put a cdf 0.02 out less than once in a million times.
    share_below = np.searchsorted(expected, expected[::50], "right") / expected.size
    assert cdf(spec, expected[::50]) == pytest.approx(share_below, abs=0.02)
    assert np.searchsorted(found, expected[::50], "right") / found.size == pytest.approx(share_below, abs=0.02)
    assert np.all(np.diff(found) >= 0)
    assert np.all(log_density(spec, found) > -np.inf)  # nothing is drawn in a gap
    assert support(spec)[0] <= expected[0] <= expected[-1] <= support(spec)[1]
    assert tuple(quantile(spec, [0, 1])) == support(spec)


@given(nested(usual))
def test_the_density_is_the_slope_of_the_cdf_and_the_quantile_its_inverse(spec):
    sampled(spec, np.random.default_rng(1), 100)  # to leave out limits that keep next to nothing
    points, step = quantile(spec := as_spec(spec), LEVELS), 1e-7
    assert np.all(np.abs(cdf(spec, points) - LEVELS) < 2e-5 * np.sqrt(LEVELS * (1 - LEVELS)))
    slopes = (cdf(spec, points + step) - cdf(spec, points - step)) / (2 * step)
    assert np.exp(log_density(spec, points))[1:-1] == pytest.approx(slopes[1:-1], rel=1e-4)


@given(nested(usual), tenths(2, 8))
def test_a_restricted_prior_is_the_prior_given_its_limits(spec, upper):
    draws = sampled(spec, np.random.default_rng(1))
    kept = np.sort(draws[(draws >= 0) & (draws <= upper)])
    assume(kept.size > 0.55 * draws.size)
    with already_warned():
        found = restrict("lag", as_spec(spec), 0, upper)
    assert 0 <= support(found)[0] < support(found)[1] <= upper
    assert cdf(as_spec(found), np.quantile(kept, LEVELS)) == pytest.approx(LEVELS, abs=0.03)


def test_a_truncated_count_keeps_its_lowest_value():
    cycle = pz.Truncated(pz.Poisson(1.5), lower=1, upper=3)
    mortality, maturity = {"estimate": 0.1, "se": 0.005}, {"A50": 5, "A95": 7}
    life = bm.LifeHistory(litter=8, lifespan=30, mortality=mortality, maturity=maturity, cycle=cycle, gestation_lag=1)
    drawn = life_tables(bm.demography(life, seed=1))["cycle"].to_numpy()
    assert [(drawn == years).mean() for years in (1, 2, 3)] == pytest.approx(np.array([8, 6, 3]) / 17, abs=0.025)


def test_a_part_of_a_prior_that_is_wholly_impossible_is_cut_off(sandbar_samples):
    prior = pz.Mixture([pz.Beta(5, 5), pz.Uniform(1, 2)], [0.8, 0.2])
    with pytest.warns(bm.BayesmatWarning, match="20% of its prior"):
        result = bm.sample_prior(sandbar_samples, priors={"P_Max": prior}, seed=1)
    assert bm.metadata(result)["fit"]["priors"]["P_Max"] == BETA
    assert stats.kstest(groups(result)["prior"]["P_Max"].values.ravel(), stats.beta(5, 5).cdf).pvalue > 1e-6


def test_a_truncated_mixture_reaches_the_sampler_as_a_mixture():
    spec = as_spec(truncated(mixture(uniform(0.1, 0.3), uniform(0.6, 1)), upper=0.8))
    found = restrict("P_Max", spec, 0, 1)
    assert found["components"] == [uniform(0.1, 0.3), uniform(0.6, 0.8)]
    assert found["weights"] == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        (truncated(NORMAL, lower=10), stats.truncnorm(10, np.inf)),
        (truncated(NORMAL, lower=-31, upper=-30), stats.truncnorm(-31, -30)),
        (truncated(table("Gamma", alpha=1, beta=1), lower=100), stats.expon(100)),
        (truncated(mixture(NORMAL, BETA), lower=12), stats.truncnorm(12, np.inf)),
    ],
)
def test_truncation_far_in_a_tail(spec, expected):
    spec, points = as_spec(spec), expected.ppf(LEVELS)
    assert quantile(spec, LEVELS) == pytest.approx(points, rel=1e-9)
    assert cdf(spec, points) == pytest.approx(LEVELS)
    assert log_density(spec, points) == pytest.approx(expected.logpdf(points), abs=1e-8)


@pytest.mark.parametrize(("lower", "upper", "values"), [(0.5, 3.5, [1, 2, 3]), (1.5, 2.5, [2]), (40, 42, [40, 41, 42])])
def test_the_limits_of_a_count_may_be_fractions_or_far_in_its_tail(lower, upper, values):
    spec, chances = as_spec(truncated(POISSON, lower=lower, upper=upper)), stats.poisson(1.5).pmf(values)
    assert support(spec) == (values[0], values[-1])
    assert np.exp(log_density(spec, values)) == pytest.approx(chances / chances.sum())
    assert quantile(spec, cdf(spec, values)).tolist() == values


@pytest.mark.parametrize(
    "spec",
    [
        truncated(BETA, lower=2),
        truncated(NORMAL, lower=50),
        truncated(POISSON, lower=1.2, upper=1.8),
        truncated(mixture(uniform(1, 2), uniform(5, 6)), lower=3, upper=4),
        truncated(table("Weibull", alpha=2, beta=1), lower=5.5),
    ],
)
def test_limits_that_keep_nothing_are_refused(spec):
    with pytest.raises(bm.InputError, match="keeps none of its base"):
        bm.Litter(mean=spec)


def test_the_median_of_two_equal_parts_is_not_in_the_gap_between_them():
    assert median(as_spec(mixture(uniform(1, 2), uniform(5, 6)))) == pytest.approx(2)


def test_a_categorical_is_drawn_with_its_chances():
    spec = as_spec(pz.Categorical([0, 0.1, 0.7, 0, 0.2, 0]))
    assert quantile(spec, [0, 0.05, 0.1, 0.11, 0.8, 0.81, 1]).tolist() == [1, 1, 1, 2, 2, 4, 4]
    assert cdf(spec, [-1, 0, 1.5, 3, 9]) == pytest.approx([0, 0, 0.1, 0.8, 1])
    for chances in ([0.5, 0.3], [1, 2, 1], [1.5, -0.5], ["a", "b"], 1):
        with pytest.raises(bm.InputError, match="must sum to 1"):
            as_spec(table("Categorical", p=chances))


def test_a_prior_with_a_discrete_part_is_refused(sandbar_samples):
    with pytest.raises(bm.InputError, match="needs a continuous distribution"):
        bm.sample_prior(sandbar_samples, priors={"P_Max": mixture(BETA, table("Categorical", p=[0, 1]))})


@pytest.mark.parametrize(
    "spec",
    [
        truncated(truncated(table("BetaScaled", alpha=2, beta=3, lower=0, upper=4), lower=0.5), upper=3),
        truncated(mixture(BETA, table("LogNormal", mu=1, sigma=0.3), uniform(-2, -1)), lower=-1.5, upper=3),
        truncated(table("Gamma", alpha=2, beta=1), lower=60),
    ],
)
def test_pymc_has_the_same_density_and_a_gradient(spec):
    spec, value = as_spec(spec), pt.vector()
    logp = pm.logp(unnamed(spec), value)
    with pytensor.config.change_flags(cxx=""):
        evaluate = pytensor.function([value], [logp, pt.grad(logp.sum(), value)], mode=Mode("py", None))
    points = quantile(spec, LEVELS)
    found, slopes = evaluate(points)
    assert found == pytest.approx(log_density(spec, points), abs=1e-6)
    differences = (log_density(spec, points + 1e-7) - log_density(spec, points - 1e-7)) / 2e-7
    assert slopes == pytest.approx(differences, rel=1e-4, abs=1e-5)
    with np.errstate(all="ignore"):
        assert evaluate(np.array([-0.5, -9]))[0].tolist() == [-np.inf, -np.inf]


def test_a_family_that_preliz_garbles_for_pymc_keeps_its_density():
    spec, points = table("AsymmetricLaplace", kappa=2.0, mu=3.0, b=1.5), np.array([-2.0, 1, 4])
    expected = stats.laplace_asymmetric(2, 3, 1.5).logpdf(points)
    assert pm.logp(unnamed(spec), points).eval(mode=Mode("py", None)) == pytest.approx(expected, abs=1e-4)


def test_the_usual_families_need_no_preliz():
    spec = truncated(mixture(BETA, NORMAL, table("Categorical", p=[0.5, 0.5])), lower=0.1)
    code = f"import sys, bayesmat.distributions as d; d.median(d.as_spec({spec})); sys.exit('preliz' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.slow
@pytest.mark.both_stacks
def test_the_first_use_of_a_family_that_preliz_compiles_prints_nothing():
    life = "bm.read_life('blue_shark_north').replace(litter={'distribution': 'Poisson', 'mu': 30})"
    code = f"import bayesmat as bm; bm.demography({life}, draws=200, seed=1, progress=False)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stderr == ""
