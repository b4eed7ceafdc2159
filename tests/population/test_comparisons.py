import numpy as np
import pytest

import bayesmat as bm
from bayesmat.results.container import groups
from tests.population.test_demography import BY_MATURITY, LENGTHS, LIFE, logistic


def test_reference_points_meet_their_definitions(blue_shark):
    gear = bm.Selectivity(L50=100, L95=130)
    found = groups(bm.fishing(blue_shark, gear, F=[0, 0.2]))["posterior_predictive"].isel(chain=0, draw=slice(50))
    selected = logistic(found["Linf"] * (1 - np.exp(-found["K"] * (found["age"] - found["t0"]))), 100, 130)

    def fished(F):
        return bm.life_table(found["M"] + F * selected, found["fecundity"])

    assert fished(found["F_crash"])["r_max"].values == pytest.approx(np.minimum(found["r_max"].values, 0), abs=1e-8)
    assert (fished(found["F_MER"])["R0"] / found["R0"]).values == pytest.approx(found["SPR_MER"].values)
    assert (fished(found["F_MER_R0"])["R0"] / found["R0"]).values == pytest.approx(found["SPR_MER_R0"].values)
    assert found["r_at_F"].sel(F=0.2).values == pytest.approx(fished(0.2)["r_max"].values)
    assert found["SPR_at_F"].sel(F=0).values == pytest.approx(1)


def test_fishing_all_ages_crashes_at_r_max():
    found = bm.summary(bm.fishing(bm.demography(LIFE, draws=1), bm.Selectivity(at_age=[1])))["median"]
    assert found["F_crash"] == pytest.approx(found["r_max"])


def test_fishing_only_the_oldest_cannot_crash_the_stock():
    with pytest.warns(bm.BayesmatWarning, match="F_crash is infinite"):
        result = bm.fishing(bm.demography(LIFE, draws=1), bm.Selectivity(at_age=[0] * 28 + [1]))
    assert bm.summary(result)["median"]["F_crash"] == np.inf


def test_a_gear_in_the_wrong_unit_is_refused():
    with pytest.raises(bm.InputError, match="must be in cm"):
        bm.fishing(bm.demography(LIFE, draws=1), bm.Selectivity(L50=10 * LENGTHS[5], L95=10 * LENGTHS[7]))


def test_scenarios_share_their_random_numbers():
    life = BY_MATURITY.replace(litter={"estimate": 10, "se": 1}, mortality={"estimate": 0.1, "se": 0.01})
    table = bm.scenarios(
        life, cases={"base": {}, "fished": {"F": 0.02}}, selectivity=bm.Selectivity(at_age=[1]), seed=1
    )
    assert table.loc[("fished", "r"), ["change_lower", "change_upper"]].tolist() == pytest.approx([-0.02, -0.02])
    assert table.loc[("base", "r"), "upper"] - table.loc[("base", "r"), "lower"] > 0.03


def test_a_scenario_names_itself_in_an_error():
    with pytest.raises(bm.InputError, match=r"In the case 5: .*lifespan"):
        bm.scenarios(LIFE, grid={"lifespan": [30, 5]}, draws=1)
    with pytest.raises(bm.InputError, match="needs selectivity"):
        bm.scenarios(LIFE, grid={"F": [0, 0.1]})


def test_the_shortcut_overstates_sandbar_productivity(sandbar_life):
    curves = {"maturity": {"L50": 151.29, "L95": 167.96}, "maternity": {"L50": 160.13, "L95": 174.41, "P_Max": 0.48}}
    table = bm.shortcut(sandbar_life.at_centre().replace(**curves, months_to_birth=0), draws=1)
    assert table["median"].xs("r_max", level="variable").tolist() == pytest.approx([0.042, 0.074, 0.048], abs=0.001)


def test_the_shortcut_starts_from_the_result_itself(sandbar_life, sandbar):
    table = bm.shortcut(sandbar_life, sandbar, seed=1)
    assert table.loc[("maternity curve", "h"), "median"] == bm.summary(sandbar).loc["h", "median"]
    assert table.loc[("maturity / 2", "r_max"), "change_lower"] > 0


def test_mortality_comparison_says_what_it_could_not_compute():
    table = bm.compare_mortality(BY_MATURITY, draws=1)
    assert set(table.attrs["not_possible"]) == {"peterson_wroblewski", "lorenzen"}
    assert table.loc[("jensen_growth", 4), "median"] == pytest.approx(0.18)
    assert table.loc[("jensen_growth", 0), "r_max"] == pytest.approx(table.loc[("in use", 0), "r_max"] - 0.06)


def test_mortality_comparison_does_not_ask_for_the_pup_survival_that_it_set_aside():
    many = BY_MATURITY.replace(litter=60, cycle=1)
    with pytest.warns(bm.BayesmatWarning, match="the M of adults"):
        bm.compare_mortality(many, draws=1)
    assert not bm.compare_mortality(many.replace(pup_survival=0.3), draws=1).attrs["warnings"]


@pytest.mark.parametrize("share", [0.3, 1.02, 3])
def test_the_bar_of_F_crash_is_its_interval_wherever_the_curve_ends(share):
    result = bm.demography(LIFE.replace(mortality={"estimate": 0.12, "se": 0.01}), draws=200, seed=1)
    gear = bm.Selectivity(A50=2, A95=4)
    median, lower, upper = bm.summary(bm.fishing(result, gear)).loc["F_crash", ["median", "lower", "upper"]]
    panel = bm.plots.fishing(bm.fishing(result, gear, F=[0, share * median]))[0]
    assert panel.lines[-2].get_xdata() == pytest.approx([lower, min(upper, panel.get_xlim()[1])])
    assert lower < median < panel.get_xlim()[1]


def test_drivers_recover_known_shares():
    # r_max falls one for one with M, and rises by 1 / generation time with the log of the litter.
    time = bm.summary(bm.demography(LIFE, draws=1))["median"]["generation_time"]
    litter = {"distribution": "LogNormal", "mu": np.log(10), "sigma": 0.002 * time}
    life = LIFE.replace(mortality={"estimate": 0.12, "se": 0.004}, litter=litter)
    table = bm.drivers(bm.demography(life, draws=20_000, seed=1)).loc["r_max"]
    assert table["share"].to_dict() == pytest.approx({"M_constant": 0.8, "litter": 0.2}, abs=0.02)
    assert np.sign(table["correlation"]).tolist() == [-1, 1]
