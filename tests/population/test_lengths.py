"""No length passes in the wrong unit or kind."""

import numpy as np
import pytest

import bayesmat as bm
from bayesmat.results.container import life_tables
from tests.fits.simulated import females
from tests.population.test_demography import BY_MATURITY, GROWTH, LIFE, run

IN_MM = bm.LifeHistory(
    growth={"Linf": 1266, "K": 0.336, "L0": 553, "unit": "mm"},
    maternity={"L50": 1025, "L95": 1082, "P_Max": 0.97},
    litter={"by": "length", "intercept": -7.7526, "slope": 0.009465},
    lifespan=15,
    mortality=0.2,
)
TL_FROM_FL = bm.Conversion(y="TL", x="FL", intercept=2, slope=1.2, unit="cm")
LORENZEN = {"estimators": "lorenzen", "M_reference": 0.2}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"maternity.L50": 102.5, "maternity.L95": 108.2}, "too small beside the length at birth"),
        ({"maturity": {"by": "length", "intercept": -124, "slope": 1.3}}, "too small beside the length at birth"),
        ({"litter.slope": 0.09465}, "lengths are too small"),
        ({"litter": {"by": "length", "scale": 0.28, "rate": 0.02}}, "lengths are too small"),
        ({"litter": {"by": "length", "scale": 0.28, "rate": 0.0002}}, "bears 0.36 pups"),
        ({"mortality": LORENZEN | {"L_reference": 100}}, "too small"),
        ({"mortality": LORENZEN | {"L_reference": 10_000}}, "too large"),
        ({"maternity.kind": "FL", "conversions": [TL_FROM_FL]}, "growth does not say what kind"),
        ({"maternity.kind": "FL", "litter.kind": "TL"}, "maternity is in FL, litter is in TL"),
    ],
)
def test_a_part_out_of_scale_is_refused(changes, message):
    with pytest.raises(bm.InputError, match=message):
        run(IN_MM, **changes)


def test_a_fit_in_a_smaller_unit_than_it_says_is_refused(sandbar_life, sandbar_fit):
    with pytest.raises(bm.InputError, match="too small beside the length at birth"):
        bm.demography(sandbar_life.replace(**{"growth.Linf": 1812}), sandbar_fit)


def test_a_conversion_that_nothing_uses_is_said():
    with pytest.warns(bm.BayesmatWarning, match="No part uses the conversion"):
        run(LIFE, conversions=[TL_FROM_FL])


def test_a_gear_takes_its_own_unit_and_kind():
    result = bm.demography(LIFE.replace(conversions=[TL_FROM_FL], **{"maternity.kind": "FL"}), draws=1)

    def crash(**gear):
        return life_tables(bm.fishing(result, bm.Selectivity(**gear)))["F_crash"].item()

    assert crash(L50=1220, L95=1460, unit="mm", kind="TL") == pytest.approx(crash(L50=100, L95=120))
    assert crash(mesh=6, theta1=220, theta2=6e4, unit="mm") == pytest.approx(crash(mesh=6, theta1=22, theta2=600))
    for gear in ({"L50": 10, "L95": 12}, {"mesh": 6, "theta1": 2.2, "theta2": 6}):
        with pytest.raises(bm.InputError, match="too small beside the length at birth"):
            crash(**gear)
    with pytest.raises(bm.InputError, match="no conversion"):
        crash(L50=90, L95=100, kind="PCL")


def test_the_prior_from_an_earlier_sample_takes_a_unit():
    samples = bm.read_samples(females().assign(FL=lambda frame: 10 * frame["FL"]), unit="mm")
    in_cm = bm.p_max_prior(samples, L50=100, L95=110, unit="cm")
    assert in_cm.params == bm.p_max_prior(samples, L50=1000, L95=1100).params
    for scale, size in ((1, "small"), (100, "large")):
        with pytest.raises(bm.InputError, match=f"too {size}"):
            bm.p_max_prior(samples, L50=100 * scale, L95=110 * scale)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("start", [{"t0": 0}, {"t0": None, "L0": 0}])
def test_growth_may_start_from_nothing(start):
    life = BY_MATURITY.replace(growth=GROWTH | start, mortality=0.08)
    lengths = 180 * -np.expm1(-0.12 * np.arange(30))
    assert run(life)["maternity"].values[1:] == pytest.approx(0.5 / (1 + 19 ** ((140 - lengths) / 15)))
    with pytest.raises(bm.InputError, match="infinite at a length of 0"):
        life.replace(mortality="dureuil")


def test_the_lifespan_is_never_below_the_oldest_animal_seen(sandbar_life):
    life, rule = sandbar_life.replace(maternity=LIFE.maternity), {"observed": 27, "rule": "95%_Linf"}
    assert run(life, 2000, lifespan=rule)["lifespan"].min() == 27
    assert life.replace(lifespan=rule).at_centre().lifespan == 27
    below = run(life, 2000, lifespan=rule | {"below_observed": True}, mortality=0.1)["lifespan"] < 27
    assert float(below.mean()) == pytest.approx(0.85, abs=0.04)
