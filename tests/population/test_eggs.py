"""Egg layers, against the root of their equation, a matrix in months, and simulated animals."""

import re
import warnings

import numpy as np
import preliz as pz
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import bayesmat as bm

M, LIFESPAN, HATCHLINGS = 0.25, 18, 0.5 * 15 * 0.8
AGES = np.arange(LIFESPAN + 1)
MATURE = (AGES > 0) / (1 + np.exp(-np.log(19) * (AGES - 7) / 2))
GEAR = bm.Selectivity(A50=4, A95=6)


def skate(months=17, **changes):
    eggs = bm.Eggs(per_year=15, survival=0.8, incubation_months=months)
    parts = {"maturity": {"A50": 7, "A95": 9}, "eggs": eggs, "lifespan": LIFESPAN, "mortality": M}
    return bm.LifeHistory(**parts | changes)


def result(months=17, **changes):
    return bm.demography(skate(months, **changes), draws=1, seed=1)


def one(idata, name):
    return idata.posterior_predictive[name].item()


def births(F=0.0):
    Z = M + F * GEAR.at(AGES, None)
    return np.exp(Z - np.cumsum(Z)) * HATCHLINGS * MATURE


def root(years, F=0.0):
    return brentq(lambda r: (births(F) * np.exp(-r * (AGES + years))).sum() - 1, -2, 2, xtol=1e-14)


@pytest.mark.parametrize("months", [0, 5, 12, 17, 44])
def test_the_life_table_solves_the_equation(months):
    idata, hatched_at = result(months), AGES + months / 12
    r, R0 = root(months / 12), births().sum()
    assert one(idata, "r_max") == pytest.approx(r, abs=1e-11)
    assert one(idata, "R0") == pytest.approx(R0)
    assert one(idata, "h_R0") == pytest.approx(R0 / (4 + R0))
    assert one(idata, "generation_time") == pytest.approx((hatched_at * births() * np.exp(-r * hatched_at)).sum())
    assert one(idata, "generation_time_cohort") == pytest.approx(np.average(hatched_at, weights=births()))
    assert idata.posterior_predictive["fecundity"].attrs["units"] == "hatchlings per year"


def test_eggs_that_hatch_at_once_are_a_litter():
    live = skate(eggs=None, litter=12, cycle=1, gestation_lag=0)
    assert one(result(0), "r_max") == pytest.approx(one(bm.demography(live, draws=1), "r_max"), abs=1e-12)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(0, 60), st.floats(0.01, 40), st.sampled_from(["pre", "post"]), st.booleans())
def test_the_matrix_grows_at_r_max(months, hatchlings, census, plus_group):
    rates, options = (M, hatchlings * MATURE), {"plus_group": plus_group, "incubation_months": months}
    matrix = bm.leslie_matrix(*rates, census=census, **options)
    assert len(matrix) == LIFESPAN + (census == "post") + np.ceil(months / 12)
    r = float(bm.life_table(*rates, **options)["r_max"])
    assert np.log(np.linalg.eigvals(matrix).real.max()) == pytest.approx(r, abs=1e-9)


def staged_matrix():
    """Counted before the laying: eggs in their first and second year, then ages 1 to the lifespan."""
    matrix = np.zeros((LIFESPAN + 2, LIFESPAN + 2))
    matrix[0, 2:] = 0.5 * 15 * MATURE[1:] * 0.9
    matrix[np.arange(1, LIFESPAN + 2), np.arange(LIFESPAN + 1)] = [0.8 / 0.9, *[np.exp(-M)] * LIFESPAN]
    return matrix


def dominant(matrix):
    values, vectors = np.linalg.eig(matrix)
    return values.real.max(), np.abs(vectors[:, values.real.argmax()])


def test_elasticities_and_structure_are_those_of_a_matrix_with_egg_stages():
    matrix, idata = staged_matrix(), result(24)
    (growth, stable), (_, value) = dominant(matrix), dominant(matrix.T)
    assert np.log(growth) == pytest.approx(one(idata, "r_max"))
    each = matrix * np.outer(value, stable) / (growth * value @ stable)
    found = bm.elasticities(idata).squeeze()
    assert found["fertility_elasticity_at_age"][1:].to_numpy() == pytest.approx(each[0, 2:])
    assert found["survival_elasticity_at_age"][1:-1].to_numpy() == pytest.approx(np.diag(each, -1)[2:])
    assert found["egg_elasticity"] == pytest.approx(np.diag(each, -1)[:2].sum())
    assert sum(found[f"{stage}_elasticity"] for stage in ("fertility", "egg", "juvenile", "adult")) == pytest.approx(1)
    structure = bm.age_structure(idata).squeeze()
    shares = structure["stable_age"].to_numpy()[1:]
    assert shares / shares.sum() == pytest.approx(stable[2:] / stable[2:].sum())
    after_laying = (value[3:] * np.exp(-M) / growth) / (value[2] * np.exp(-M) / growth)
    assert structure["reproductive_value"][1:-1].to_numpy() == pytest.approx(after_laying)


def test_fishing_the_mother_spares_her_eggs():
    fished = bm.fishing(result(44), GEAR, F=[0.2, 3])
    assert fished.posterior_predictive["r_at_F"].to_numpy().ravel() == pytest.approx(
        [root(44 / 12, F) for F in (0.2, 3)]
    )
    assert fished.posterior_predictive["SPR_at_F"][0, 0, 0] == pytest.approx(births(0.2).sum() / births().sum())
    assert one(fished, "F_crash") == pytest.approx(brentq(lambda F: births(F).sum() - 1, 0, 2))
    table = bm.scenarios(skate(), grid={"eggs.incubation_months": [6, 30], "F": [0.2]}, selectivity=GEAR, draws=1)
    assert table.xs("r", level="variable")["median"].tolist() == pytest.approx([root(0.5, 0.2), root(2.5, 0.2)])


def test_an_equilibrium_does_not_depend_on_the_incubation():
    short, long = (bm.reference_points(result(months), GEAR, weight=[0.1, 1, 2, 3, 4]) for months in (0, 44))
    assert one(long, "F_MSY") == one(short, "F_MSY") > 0


def test_simulated_animals_grow_at_the_fished_rate():
    """Each month, females die, those with a birthday lay, and eggs that are due hatch, with or without a mother."""
    rng, F, months = np.random.default_rng(1), 0.05, 17
    hatched = rng.poisson(3000 * np.exp(root(months / 12, F) * np.arange(-12 * (LIFESPAN + 1), 0) / 12))
    age = np.arange(hatched.size)
    dying = -np.expm1(-(M + F * GEAR.at(age // 12, None)) / 12)
    females, eggs, counts = rng.binomial(hatched[::-1], np.cumprod(1 - dying)), [0] * months, []
    for _ in range(12 * 80):
        eggs.append(rng.poisson(15 * rng.binomial(females[::12], MATURE).sum()))
        females[0] = rng.binomial(eggs.pop(0), 0.5 * 0.8)
        counts.append(females.sum())
        females = np.r_[0, rng.binomial(females, 1 - dying)[:-1]]
    r = bm.fishing(result(months), GEAR, F=[F]).posterior_predictive["r_at_F"].item()
    assert np.log(counts[-1] / counts[-1 - 12 * 30]) / 30 == pytest.approx(r, abs=5e-4)
    assert root(0, F) - r > 0.01


def rebuilt_by_month(months, F, start, target):
    """Years to `target`, for a stock counted in months, from an equilibrium with all ages cut alike."""
    R0, selected = births().sum(), GEAR.at(AGES, None)
    held = brentq(lambda one: (births(one).sum() - 1) / (R0 - 1) - start, 0, 2)
    recruits = [R0 * start / (1 + (R0 - 1) * start)] * (12 * LIFESPAN + 1)
    output = [start] * (months + 1)
    while output[-1] < target:
        years = (len(output) - months) / 12
        new = np.clip(years - np.arange(LIFESPAN + 1)[::-1], 0, 1)[
            ::-1
        ]  # of each past year, the share after the change
        lived = [(M + selected[:x] * (held + (F - held) * new[:x][::-1])).sum() for x in AGES]
        laid = output[-months]
        recruits.append(R0 * laid / (1 + (R0 - 1) * laid))
        output.append(
            (np.array(recruits[::-12][: AGES.size]) * np.exp(-np.array(lived)) * HATCHLINGS * MATURE).sum() / R0
        )
    return (len(output) - months - 1) / 12


@pytest.mark.parametrize("months", [6, 24, 42])
def test_rebuilding_waits_for_the_eggs(months):
    rebuilt = bm.rebuilding(result(months), start=0.02, target=0.6, F=0.03, selectivity=GEAR)
    assert one(rebuilt, "rebuilding_time") == pytest.approx(rebuilt_by_month(months, 0.03, 0.02, 0.6), abs=0.15)


def test_each_input_may_be_uncertain(tmp_path):
    eggs = {
        "per_year": {"estimate": 15, "se": 2},
        "survival": {"distribution": "Uniform", "lower": 0.6, "upper": 0.9},
        "incubation_months": {"distribution": "Uniform", "lower": 6, "upper": 40},
    }
    idata = bm.demography(skate(eggs=eggs), draws=400, seed=1)
    bm.save(idata, tmp_path / "skate.nc")
    rebuilt = bm.rebuilding(bm.load(tmp_path / "skate.nc"), start=0.1, target=0.4)
    assert set(bm.drivers(idata).loc["r_max"].index) == {"eggs_per_year", "egg_survival", "incubation_months"}
    for position in (0, 399):
        draw = rebuilt.posterior_predictive.isel(chain=0, draw=position)
        drawn = dict(
            zip(
                eggs,
                (draw[name].item() for name in ("eggs_per_year", "egg_survival", "incubation_months")),
                strict=True,
            )
        )
        alone = bm.rebuilding(result(eggs=drawn), start=0.1, target=0.4)
        assert [one(alone, name) for name in ("r_max", "rebuilding_time")] == pytest.approx(
            [draw["r_max"].item(), draw["rebuilding_time"].item()]
        )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"eggs": {"per_year": 30, "incubation_months": 5}}, "no safe default"),
        ({"eggs": {"per_year": 30, "survival": 60, "incubation_months": 5}}, "eggs.survival: .*at most 1"),
        ({"eggs": {"per_year": 30, "survival": 0.6, "incubation_months": 150}}, "eggs.incubation_months"),
        ({"litter": 30}, "litter is for live-bearers"),
        ({"cycle": 1}, "cycle is for live-bearers"),
        ({"gestation_lag": 0}, "gestation_lag is for live-bearers"),
        ({"maternity": {"A50": 7, "A95": 9, "P_Max": 0.15}}, "it is no P_Max"),
        ({"eggs": None}, "litter: is needed.*egg layer"),
    ],
)
def test_what_does_not_fit_an_egg_layer_is_refused(changes, message):
    with pytest.raises(bm.InputError, match=message):
        skate(**changes)


MANY = {"eggs": None, "litter": 100, "cycle": 1, "gestation_lag": 0}


def doubts_of_the_young(**changes):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*the M of adults", bm.BayesmatWarning)
        found = bm.metadata(bm.demography(skate(**changes), draws=1))["demography"]["warnings"]
    return [text for text in found if "the M of adults" in text]


def test_many_young_with_the_mortality_of_adults_are_doubted():
    (doubt,) = doubts_of_the_young(**MANY)
    halved = bm.life_table(M, 25 * MATURE)["r_max"]
    assert "78% survive their first year" in doubt
    assert f"it would be {halved:.3f}" in doubt
    assert "If these are eggs" in doubt
    assert (
        "lays about 60 eggs" in doubts_of_the_young(eggs={"per_year": 60, "survival": 0.2, "incubation_months": 5})[0]
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"cycle": 3},
        {"pup_survival": 0.3},
        {"mortality": {"at_age": [1, 0.5, M]}},
        {
            "mortality": {"constant": M, "juveniles": "lorenzen"},
            "growth": {"Linf": 110, "K": 0.14, "L0": 13, "unit": "cm"},
        },
    ],
)
def test_fewer_young_or_young_that_die_faster_are_not(changes):
    assert not doubts_of_the_young(**MANY | changes)


def test_a_stock_that_grows_is_not_said_to_decline_when_h_is_at_its_floor():
    result = bm.demography(skate(pup_survival=pz.Uniform(0.25, 0.35)), draws=200, seed=1)
    tables, said = bm.summary(result), bm.doubts(result)
    assert tables.loc["r_max", "lower"] > 0
    assert tables.loc["h", "median"] == 0.2
    assert set(said["level"]) == {"note", "remark"}


def test_eggs_that_outweigh_their_mother_are_doubted():
    growth = {"Linf": 72, "K": 0.17, "L0": 10, "unit": "cm"}
    with pytest.warns(bm.BayesmatWarning, match="6,000 eggs would weigh 16 times"):
        skate(growth=growth, eggs={"per_year": 6000, "survival": 0.5, "incubation_months": 9})


def test_there_is_no_shortcut_to_compare():
    with pytest.raises(bm.InputError, match="no cycle to divide by"):
        bm.shortcut(skate())


def test_a_status_or_a_litter_fit_beside_eggs_is_refused(tmp_path):
    text = (
        bm.example_path("skate")
        .read_text()
        .replace("skate_simulated.csv", bm.example_path("skate_simulated.csv").as_posix())
    )
    for wrong, message in (
        (text.replace('mature = "mature"', 'mature = "mature"\nmaternal = "egg_cases"'), "no P_Max. Remove maternal"),
        (f"{text}\n[litter_fit]", "is for live-bearers"),
    ):
        (tmp_path / "skate.toml").write_text(wrong)
        with pytest.raises(bm.InputError, match=message):
            bm.run(tmp_path / "skate.toml")


@pytest.mark.slow
@pytest.mark.both_stacks
def test_the_example_speaks_of_eggs(tmp_path):
    idata = bm.run("skate", progress=False)
    assert bm.summary(idata).loc["L50", "lower"] < 76 < bm.summary(idata).loc["L50", "upper"]
    assert not bm.metadata(idata)["demography"]["warnings"]
    page = bm.report(idata, tmp_path / "report.html").read_text(encoding="utf-8")
    for said in ("are simulated", "Eggs a year", "Share mature", "Female hatchlings per female", "First laying"):
        assert said in page
    assert not re.search(r"(?i)\bpups?\b|litter|birth|gestation|maternity", re.sub(r"<[^>]*>", " ", page))
