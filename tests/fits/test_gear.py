"""Growth from animals that a gear selected by length."""

import numpy as np
import pandas as pd
import pytensor
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from scipy import integrate, special, stats

import bayesmat as bm
from bayesmat.fits.growth.animals import growth_animals
from bayesmat.fits.growth.capture import Capture
from bayesmat.fits.growth.doubts import missing_sizes, sharp_ceiling
from bayesmat.fits.growth.gear import gear_of
from bayesmat.fits.growth.likelihood import response_at_age
from bayesmat.fits.growth.problem import growth_priors, growth_problem, log_probability
from bayesmat.results.container import groups
from bayesmat.sampling.packed_inputs import packed_model
from bayesmat.support.doubts import already_warned
from tests.conftest import before_release

FORM = "von_bertalanffy"
TRUTH = {"Linf": 185.0, "K": 0.12, "L0": 60.0}
GEARS = {
    "dome": {"peak": 125, "sd": 20},
    "mesh": {"mesh": 6, "theta1": 20, "theta2": 500},
    "logistic": {"L50": 120, "L95": 135},
    "minimum": {"minimum": 137},
}


def curve(age):
    return TRUTH["Linf"] - (TRUTH["Linf"] - TRUTH["L0"]) * np.exp(-TRUTH["K"] * age)


def catch(gear, size, *, sigma=0.08, Z=0.14, ageing_cv=0.0, seed=1):
    """Animals meet the gear one by one, and each is kept with the chance that her own length gives."""
    rng = np.random.default_rng(seed)
    age = rng.exponential(1 / Z, 60 * size)
    length = curve(age) * rng.lognormal(0, sigma, age.size)
    chance = bm.Selectivity(**gear).at(None, length) if gear else 1
    frame = pd.DataFrame({"age": age, "FL": length})[(rng.uniform(size=age.size) < chance) & (age < 35)][:size]
    return frame.assign(**{reader: frame["age"] * rng.normal(1, ageing_cv, size) for reader in ("first", "second")})


def read(frame, age="age", **options):
    return bm.read_samples(frame, length="FL", age=age, **{"unit": "cm", "kind": "FL"} | options)


def capture(shape, gear, error, **values):
    values = TRUTH | values | {f"gear_{name}": value for name, value in gear.items()}
    return Capture(shape, {name: np.array([value], float) for name, value in values.items()}, 1.0, FORM, error)


def log_chance(gear, age, sigma, error):
    """By the midpoint rule on a fine grid, which starts at any minimum size."""
    edges = np.linspace(gear.get("minimum", 0), 500, 50_001)
    lengths = (edges[1:] + edges[:-1]) / 2
    spread = stats.lognorm(sigma, scale=curve(age)) if error == "lognormal" else stats.norm(curve(age), sigma)
    return special.logsumexp(spread.logpdf(lengths), b=bm.Selectivity(**gear).at(None, lengths) * np.diff(edges))


@pytest.mark.parametrize(("error", "sigma"), [("lognormal", 0.04), ("lognormal", 0.12), ("normal", 10)])
@pytest.mark.parametrize(
    ("shape", "gear"),
    [
        *GEARS.items(),
        *(("dome", {"peak": 125, "sd": sd}) for sd in (5, 80)),
        ("mesh", {"mesh": 6, "theta1": 20, "theta2": 50}),
        *(("logistic", {"L50": 120, "L95": L95}) for L95 in (120.5, 124, 129, 145, 200)),
    ],
)
def test_the_chance_of_capture_at_an_age_matches_quadrature(shape, gear, error, sigma):
    ages = np.array([0.5, 2, 3, 4, 5, 6, 8, 12, 30])
    expected = np.array([log_chance(gear, age, sigma, error) for age in ages])
    found = capture(shape, gear, error, sigma=sigma).at_age(ages)
    could_be_caught = expected > np.log(1e-5)
    assert could_be_caught.sum() >= 4
    assert found[could_be_caught] == pytest.approx(expected[could_be_caught], abs=2e-3)
    assert np.isfinite(found).all()


@pytest.mark.parametrize("shape", GEARS)
@pytest.mark.parametrize("mean", [5.0, 12.0])
def test_the_chance_of_capture_at_a_reading_matches_quadrature(shape, mean):
    ages = np.linspace(0.55, 2.2, 81) * mean
    weights = stats.norm.pdf(mean, ages, 0.12 * ages / np.sqrt(2))
    chances = np.exp([log_chance(GEARS[shape], age - 0.5, 0.06, "lognormal") for age in ages])
    expected = np.log(integrate.simpson(weights * chances) / integrate.simpson(weights))
    read = {"mean": np.array([mean]), "count": np.array([2.0]), "offset": 0.5}
    found = capture(shape, GEARS[shape], "lognormal", sigma=0.06, ageing_cv=0.12).at_reading(read)
    assert found == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("age", [0.5, 1.5, 6.5])
def test_the_lengths_at_a_count_of_bands_match_those_of_animals_born_all_year(age):
    rng = np.random.default_rng(1)
    logs = np.log(curve(age + rng.uniform(-0.5, 0.5, 400_000))) + rng.normal(0, 0.03, 400_000)
    values = TRUTH | {"sigma": 0.03, "age_sd": 12**-0.5}
    mean, sd = response_at_age(np.array([age, 0]), values, FORM, "lognormal")
    assert (mean[0], sd[0]) == pytest.approx((logs.mean(), logs.std()), abs=5e-4)
    assert (mean[1], sd[1]) == pytest.approx((np.log(TRUTH["L0"]), 0.03))


def mixed_sample(shape):
    """Two groups, whole-year readings with some of age 0, and newborns, one of them the twin of a caught animal."""
    frame = catch(GEARS[shape], 40, ageing_cv=0.1).round().assign(site=["a", "b"] * 20)
    frame.iloc[0, frame.columns.get_indexer(["first", "second"])] = 0
    with already_warned():
        samples = read(frame, ["first", "second"], group="site", completed_years=shape == "dome")
        return samples, growth_animals(samples, [58, 61], by_group=True, ageing_error=None, convert_ages=True)


@pytest.mark.parametrize("shape", GEARS)
def test_the_model_and_the_pointwise_likelihood_agree(shape):
    samples, animals = mixed_sample(shape)
    in_mm = {name: value * {"theta2": 100, "mesh": 1}.get(name, 10) for name, value in GEARS[shape].items()}
    first = next(iter(in_mm))
    uncertain = {first: {"distribution": "LogNormal", "mu": np.log(in_mm[first]), "sigma": 0.02}}
    with already_warned():
        gear = gear_of(bm.Selectivity(**in_mm | uncertain, unit="mm"), samples, animals.aged)
    Linf = {"distribution": "Uniform", "lower": 150, "upper": 250}
    priors = growth_priors(animals, {"Linf": Linf}, FORM, "lognormal", has_gear=True)
    assert ("age_sd" in priors) == samples.completed_years
    problem = growth_problem(animals, animals.groups, priors, FORM, "lognormal", gear)
    values = {"Linf": [185, 180], "K": [0.12, 0.13], "L0": 60, "sigma": 0.2, "ageing_cv": 0.1, "age_sd": 0.3}
    draws = {name: np.array([value], float) for name, value in values.items() if name in priors}
    draws |= {f"gear_{name}": np.array([0.99 * value if name == first else value]) for name, value in in_mm.items()}
    rows = animals.frame.assign(caught=np.arange(42) < 40)
    each = log_probability(rows, draws, animals, FORM, "lognormal", gear)[0]
    plain = log_probability(rows, draws, animals, FORM, "lognormal")[0]
    assert (each[40:] == plain[40:]).all()
    assert (each[:40] != plain[:40]).all()
    # The model's density is of log length.
    expected = (each + np.log(rows["length"])).sum() + sum(log.sum() for log in problem.log_priors(draws).values())
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx="", cast_policy="numpy+floatX"):
        for model in (problem.build(), packed_model(problem)):
            point = {variable.name: draws[variable.name][0] for variable in model.free_RVs}
            assert remove_value_transforms(model).compile_logp()(point) == pytest.approx(expected, abs=1e-6)


def assert_recovers(result, **others):
    table = bm.summary(result)
    assert bm.metadata(result)["diagnostics"]["converged"]
    for name, value in (TRUTH | {"sigma": 0.08} | others).items():
        assert abs(table.loc[name, "median"] - value) < 3.5 * table.loc[name, "sd"], name


@pytest.mark.slow
@pytest.mark.parametrize("shape", [shape if shape == "minimum" else before_release(shape) for shape in GEARS])
def test_the_stocks_curve_is_recovered_from_the_catch(shape):
    frame = catch(GEARS[shape], 1500)
    frame["age"] = (2 * frame["age"]).round() / 2
    priors = {"L0": {"distribution": "LogNormal", "mu": np.log(60), "sigma": 0.05}} if shape == "minimum" else None
    result = bm.fit_growth(read(frame), selectivity=bm.Selectivity(**GEARS[shape]), priors=priors, seed=1)
    assert_recovers(result)
    assert bm.metadata(result)["growth_fit"]["selectivity"] == GEARS[shape] | {"unit": "cm"}
    ages, lengths = bm.plots.growth(result).lines[-1].get_data()
    assert np.mean(frame["FL"] > np.interp(frame["age"], ages, lengths)) == pytest.approx(0.5, abs=0.05)
    ignored = bm.summary(bm.fit_growth(read(frame), selectivity="none", priors=priors, seed=1))
    assert max(abs(ignored.loc[name, "median"] - TRUTH[name]) / ignored.loc[name, "sd"] for name in TRUTH) > 3.5


@pytest.mark.slow
@pytest.mark.parametrize("months", [pytest.param(12, marks=pytest.mark.both_stacks), 2])
def test_a_fast_sharks_curve_is_recovered_from_band_counts_whatever_the_season(months):
    truth, rng = {"Linf": 126, "K": 0.33, "L0": 52, "sigma": 0.05}, np.random.default_rng(1)
    age = rng.geometric(0.3, 10_000) - 0.5 + months / 12 * rng.uniform(-0.5, 0.5, 10_000)
    length = (126 - 74 * np.exp(-0.33 * age)) * rng.lognormal(0, 0.05, age.size)
    is_caught = rng.uniform(size=age.size) < np.exp(-(((length - 85) / 15) ** 2) / 2)
    frame = pd.DataFrame({"age": np.floor(age), "FL": length})[is_caught][:1000]
    result = bm.fit_growth(read(frame), selectivity=bm.Selectivity(peak=85, sd=15), seed=1)
    assert_recovers(result, **truth, age_sd=months / 12 / np.sqrt(12))
    ages, lengths = bm.plots.growth(result).lines[-1].get_data()
    assert np.mean(frame["FL"] > np.interp(frame["age"] + 0.5, ages, lengths)) == pytest.approx(0.5, abs=0.05)


@pytest.mark.slow
@pytest.mark.before_release
def test_it_is_recovered_with_ageing_error_newborns_and_an_uncertain_gear():
    frame = catch(GEARS["dome"], 600, ageing_cv=0.1)
    frame[["first", "second"]] = (2 * frame[["first", "second"]]).round() / 2
    born = 60 * np.random.default_rng(2).lognormal(0, 0.08, 30)
    gear = bm.Selectivity(peak={"estimate": 1250, "se": 50}, sd={"estimate": 200, "se": 20}, unit="mm")
    result = bm.fit_growth(read(frame, ["first", "second"]), selectivity=gear, newborns=born, seed=1)
    cv = (frame[["first", "second"]].div(frame["age"], axis=0) - 1).to_numpy().std()  # rounding adds to the 10%
    assert_recovers(result, ageing_cv=cv, gear_peak=1250, gear_sd=200)
    assert bm.summary(result).loc["gear_peak", "units"] == "mm FL"


@pytest.mark.parametrize(
    ("gear", "lacks"),
    [(None, []), (GEARS["dome"], ["small"]), (GEARS["minimum"], ["small"]), ({"peak": 70, "sd": 20}, ["large"])],
)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_missing_sizes_are_named(gear, lacks, seed):
    signs = " ".join(missing_sizes(catch(gear, 400, seed=seed)["age"].to_numpy(), TRUTH, FORM))
    assert [size for size in ("small", "large") if f"no {size} animals" in signs] == lacks


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(
    ("true", "given", "is_doubted"),
    [
        *((name, gear, False) for name, gear in GEARS.items()),
        ("minimum", {"minimum": 54}, True),
        ("dome", {"peak": 125, "sd": 400}, True),
    ],
)
def test_a_gear_must_explain_the_sizes_that_are_missing(true, given, is_doubted, seed):
    gear = capture(true, given, "lognormal", sigma=0.08)
    age = catch(GEARS[true], 1000, seed=seed)["age"].to_numpy()
    assert bool(missing_sizes(age, TRUTH, FORM, lambda ages: np.exp(gear.at_age(ages)))) == is_doubted


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_fair_sample_has_no_ceiling(seed):
    age, length = catch(None, 1000, seed=seed)[["age", "FL"]].to_numpy().T
    for step in (1, 10):
        assert not sharp_ceiling(age, step * np.round(length / step), curve(age))


def test_a_maximum_size_is_doubted_though_it_bends_the_curve():
    with pytest.warns(bm.BayesmatWarning, match="no large animals: the lengths stop sharply at 14"):
        bm.fit_growth(read(catch(None, 1000).query("FL < 145")), seed=1)


def test_with_no_gear_the_catch_is_doubted_and_none_changes_no_draw():
    samples = read(catch(GEARS["dome"], 300))
    with pytest.warns(bm.BayesmatWarning, match="few or no small animals.*selectivity"):
        doubted = bm.fit_growth(samples, seed=1)
    assert groups(bm.fit_growth(samples, selectivity="none", seed=1))["posterior"].equals(groups(doubted)["posterior"])
    assert "selectivity" not in bm.metadata(doubted)["growth_fit"]


@pytest.mark.parametrize(
    ("gear", "message"),
    [
        ({"A50": 5, "A95": 7}, "by age alone"),
        ({"peak": 1250, "sd": 200}, "state its unit"),
        ({"peak": 1.25, "sd": 0.2}, "state its unit"),
        ({"peak": 125, "sd": 20, "kind": "TL"}, "gear is in TL, but the aged animals in FL"),
        ({"minimum": 140}, r"below the minimum size of 140, down to 137 \(rows"),
        ({"minimum": {"estimate": 145, "se": 1}}, "below the minimum size"),
        ({"peak": 125}, "peak and sd"),
        ({"peak": 125, "sd": 0}, "selectivity.sd: must be above 0"),
        ("gillnet", 'selectivity: describe.*peak.*or write "none"'),
    ],
)
def test_a_gear_that_cannot_have_caught_the_animals_is_refused(gear, message):
    with pytest.raises(bm.InputError, match=message):
        bm.fit_growth(read(catch(GEARS["minimum"], 100).round({"FL": 0})), selectivity=gear)


def test_a_length_may_be_rounded_to_below_the_minimum_but_strays_are_doubted():
    samples = read(catch({"minimum": 137.1}, 400).round({"FL": 0}))
    assert samples.data["length"].min() == 137
    assert gear_of(bm.Selectivity(minimum=1.371, unit="m"), samples, samples.data.assign(row=1)).scale == 0.01
    with pytest.warns(bm.BayesmatWarning, match="would hardly ever catch"):
        gear_of(bm.Selectivity(peak=140, sd=5), samples, samples.data.assign(row=1))


@pytest.mark.parametrize("gear", [GEARS["dome"], GEARS["minimum"]])
def test_fishing_takes_the_same_gears_if_they_are_certain(gear):
    parts = {"maternity": {"L50": 150, "L95": 160, "P_Max": 0.5}, "litter": 8, "lifespan": 30, "mortality": 0.1}
    result = bm.demography(bm.LifeHistory(growth=bm.Growth(**TRUTH, unit="cm"), **parts), draws=1)
    length = curve(np.arange(31) + 0.0)
    at_age = stats.norm.pdf(length, 125, 20) / stats.norm.pdf(0, 0, 20) if "peak" in gear else 1.0 * (length >= 137)
    in_mm = bm.Selectivity(**{name: 10 * value for name, value in gear.items()}, unit="mm")
    found, expected = (
        bm.summary(bm.fishing(result, one)).loc["F_crash", "median"]
        for one in (in_mm, bm.Selectivity(at_age=at_age.tolist()))
    )
    assert found == pytest.approx(expected)
    with pytest.raises(bm.InputError, match="peak must be one number here"):
        bm.fishing(result, bm.Selectivity(peak={"estimate": 125, "se": 5}, sd=20))


@pytest.mark.parametrize(
    ("L50", "litter", "cause"),
    [
        (120, 8, "minimum size"),
        (150, {"intercept": -8, "slope": 0.1, "by": "length"}, "minimum size"),
        (12, 8, "another unit"),
    ],
)
def test_a_curve_fitted_above_a_minimum_size_is_not_blamed_on_units(L50, litter, cause):
    growth = bm.Growth(Linf=189, K=0.07, L0=136, unit="cm")  # as fitted to animals of 155 cm or more
    maternity = {"L50": L50, "L95": 1.1 * L50, "P_Max": 0.5}
    with pytest.raises(bm.InputError, match=cause) as raised:
        bm.LifeHistory(growth=growth, maternity=maternity, litter=litter, lifespan=30, mortality=0.1)
    assert ("unit" in str(raised.value)) == (cause == "another unit")
