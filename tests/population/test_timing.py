"""The wait from a recorded status until the birth."""

import numpy as np
import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.results.container import groups, life_tables
from tests.fits.simulated import females, logistic
from tests.test_stored_files import FIXTURES

SANDBAR = bm.LifeHistory(
    growth=bm.Growth(Linf=181.2, K=0.12, t0=-3.1, unit="cm"),
    maternity=bm.Maternity(P_Max=0.4802, L50=160.133, L95=174.4),
    litter=9.65,
    lifespan=31,
    mortality=bm.Mortality(at_age=[0.160419] * 6 + [0.157755, 0.116805]),
)


def point(life):
    return life_tables(bm.demography(life, draws=1, seed=1)).isel(chain=0, draw=0)


@pytest.mark.parametrize(
    ("months", "r_max", "R0"),
    [(0, 0.04167, 2.2297), (6, 0.03724, 2.0827), (None, 0.03724, 2.0827), (12, 0.03298, 1.9441)],
)
def test_sandbar_reference_values(months, r_max, R0):
    found = point(SANDBAR.replace(months_to_birth=months))
    assert float(found["r_max"]) == pytest.approx(r_max, abs=2e-5)
    assert float(found["R0"]) == pytest.approx(R0, rel=2e-4)
    assert float(found["months_to_birth"]) == (6 if months is None else months)


@pytest.mark.parametrize("form", ["von_bertalanffy", "gompertz", "logistic"])
def test_the_litter_too_is_that_of_the_length_when_caught(form):
    growth = bm.Growth(Linf=130, K=0.3, L0=50, unit="cm", form=form)
    life = bm.LifeHistory(
        growth=growth,
        maternity=bm.Maternity(P_Max=0.9, L50=100, L95=110),
        litter=bm.Litter(intercept=-5, slope=0.1, by="length"),
        lifespan=15,
        mortality=0.2,
        months_to_birth=9,
    )
    decay = np.exp(-0.3 * (np.arange(1, 16) - 0.75))
    length = {
        "von_bertalanffy": 130 - 80 * decay,
        "gompertz": 130 * (50 / 130) ** decay,
        "logistic": 130 / (1 + 1.6 * decay),
    }[form]
    expected = 0.5 * (0.1 * length - 5) * 0.9 * logistic(length, 100, 110)
    assert point(life)["fecundity"][1:].values == pytest.approx(expected)


def test_unconverted_completed_years_lengthen_the_wait():
    as_read = SANDBAR.replace(convert_ages=False, **{"growth.completed_years": True})
    assert point(as_read)["months_to_birth"] == 12
    by_age = as_read.replace(maternity=bm.Maternity(P_Max=0.5, A50=13, A95=17))
    assert point(by_age)["months_to_birth"] == 6
    assert point(by_age.replace(**{"maternity.completed_years": True}))["months_to_birth"] == 12
    with pytest.warns(bm.BayesmatWarning, match="counts from the last birthday"):
        point(by_age.replace(months_to_birth=6, **{"maternity.completed_years": True}))


def births_after_A50(samples, **settings):
    """The wait, and all the months from the fitted 50% point of maternity to the age at which those females bear."""
    drawn = bm.sample_prior(samples, by="age", draws=50, seed=1, priors={"A50": 6}, **settings)
    result = groups(bm.demography(bm.LifeHistory(litter=8, lifespan=25, mortality=0.15), drawn, seed=1))
    later = result["prior_predictive"]["age_at_maternity"] - result["prior"]["A50_maternity"]
    return float(result["prior_predictive"]["months_to_birth"].median()), 12 * float(later.median())


AGED = females(L50=90).assign(age=lambda frame: (frame.pop("FL") - 60) // 5)


@pytest.mark.parametrize(("options", "months"), [({}, 12), ({"completed_years": False}, 6)])
def test_whole_number_ages_are_completed_years_unless_the_user_says_otherwise(options, months):
    assert births_after_A50(bm.read_samples(AGED, **options)) == pytest.approx((6, months))


@pytest.mark.parametrize(("gestation", "from_birthday"), [(5, 12), (11, 12), (18, 16)])
def test_a_pregnant_female_of_so_many_completed_years_gives_birth_on_a_birthday(gestation, from_birthday):
    # Of 18 months' pregnancy, 12 lie before her next birthday and 6 before the one after.
    samples = bm.read_samples(
        AGED.rename(columns={"maternal": "pregnant"}), age="age", mature="mature", pregnant="pregnant"
    )
    assert births_after_A50(samples, gestation_months=gestation) == pytest.approx((gestation / 2, from_birthday))


def test_the_season_sets_the_wait_but_not_the_birthday():
    samples = bm.read_samples(AGED.assign(month=2), age="age", mature="mature", maternal="maternal", month="month")
    assert births_after_A50(samples, birth_month=6) == pytest.approx((4, 12), abs=0.02)


def test_a_maturity_curve_has_its_lag_and_no_wait():
    life = SANDBAR.replace(maternity=None, maturity=bm.Maturity(L50=151.29, L95=167.96), cycle=2, gestation_lag=0)
    assert point(life)["r_max"] == point(life.replace(months_to_birth=0))["r_max"] == pytest.approx(0.074, abs=0.001)
    with pytest.raises(bm.InputError, match="gestation_lag is the time"):
        point(life.replace(months_to_birth=6))


def test_a_stored_result_keeps_its_convention():
    stored, life = bm.load(FIXTURES / "result-1-arviz1.nc"), bm.read_life(FIXTURES / "model-1.toml")
    r_max, seed = life_tables(stored)["r_max"], bm.metadata(stored)["demography"]["seed"]
    fished = bm.fishing(stored, bm.Selectivity(A50=3, A95=5), F=[0])
    assert life_tables(fished)["r_at_F"].values[..., 0] == pytest.approx(r_max.values)
    table = bm.scenarios(life, stored, cases={"base": {}, "wait": {"months_to_birth": 6}}, seed=seed)["median"]
    assert table["base", "r_max"] == pytest.approx(float(r_max.median()), abs=1e-12)
    assert table["wait", "r_max"] < table["base", "r_max"]
    again = bm.demography(life.replace(months_to_birth=0), stored, seed=seed)
    assert life_tables(again)["r_max"].values == pytest.approx(r_max.values, abs=1e-12)


def test_published_maternity_above_maturity_is_said():
    with pytest.warns(bm.BayesmatWarning, match="above the maturity curve"):
        point(SANDBAR.replace(maturity=bm.Maturity(L50=172, L95=178)))


def test_a_table_that_starts_at_age_1_is_not_read_a_year_early():
    with pytest.raises(bm.InputError, match="starts at 1"):
        bm.Maturity(at_age=pd.Series([0, 0, 0.4, 1], index=range(1, 5)))
