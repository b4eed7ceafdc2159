import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import bayesmat as bm
from bayesmat.population.euler_lotka import shape_from_inflection


@st.composite
def schedules(draw):
    """Random life histories, from booming to collapsing."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    ages = draw(st.integers(3, 60))
    fecundity = rng.uniform(0.2, 1, ages) * 10 ** draw(st.floats(-4, 2))
    fecundity[: draw(st.integers(1, ages - 2))] = 0
    return rng.uniform(0.02, draw(st.floats(0.05, 0.8)), ages), fecundity


def dominant(matrix):
    values, vectors = np.linalg.eig(matrix)
    best = values.real.argmax()
    return values[best].real, np.abs(vectors[:, best].real)


@given(schedules(), st.sampled_from(["pre", "post"]), st.booleans())
def test_r_max_is_the_log_of_the_dominant_eigenvalue(rates, census, plus_group):
    matrix = bm.leslie_matrix(*rates, census=census, plus_group=plus_group)
    r_max = float(bm.life_table(*rates, plus_group=plus_group)["r_max"])
    assert r_max == pytest.approx(np.log(dominant(matrix)[0]), abs=1e-10)


def test_leslie_matrix_by_hand():
    P, rates = np.array([0.5, 0.8, 0.9]), (-np.log([0.5, 0.8, 0.9]), [0, 1, 3])
    assert bm.leslie_matrix(*rates) == pytest.approx(np.array([[P[0], 3 * P[1], 0], [P[0], 0, 0], [0, P[1], 0]]))
    assert bm.leslie_matrix(*rates, census="pre", plus_group=True) == pytest.approx(np.array([[0.5, 1.5], [0.8, 0.9]]))


def test_a_plus_group_equals_a_very_long_life():
    M, m = np.array([0.4, 0.3, 0.2, 0.15]), np.array([0, 0, 0.2, 0.5])
    long = bm.life_table(np.pad(M, (0, 400), "edge"), np.pad(m, (0, 400), "edge"))
    xr.testing.assert_allclose(bm.life_table(M, m, plus_group=True).drop_dims("age"), long.drop_dims("age"))


@pytest.mark.parametrize("plus_group", [False, True])
def test_elasticities_match_finite_differences(plus_group):
    M, m = np.linspace(0.3, 0.1, 12), np.r_[np.zeros(4), np.linspace(0.3, 1.5, 8)]
    table, step = bm.life_table(M, m, plus_group=plus_group), 1e-6 * np.eye(12)
    found = bm.elasticities(table)

    def slope(mortality, fecundity):
        return ((bm.life_table(mortality, fecundity, plus_group=plus_group)["r_max"] - table["r_max"]) / 1e-6).values

    assert found["fertility_elasticity_at_age"].values == pytest.approx(slope(M, m * np.exp(step)), abs=1e-5)
    survival = slope(M - step, m)
    assert found["survival_elasticity_at_age"].values[1:] == pytest.approx(survival[1:], abs=1e-5)
    assert float(found["fertility_elasticity"]) == pytest.approx(survival[0], abs=1e-5)


def test_elasticities_sum_to_one_in_every_draw(blue_shark):
    found = bm.elasticities(blue_shark)
    total = found["fertility_elasticity"] + found["juvenile_elasticity"] + found["adult_elasticity"]
    assert total.values == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("plus_group", [False, True])
def test_age_structure_is_the_pair_of_eigenvectors(plus_group):
    M, m = np.linspace(0.3, 0.1, 12), np.r_[np.zeros(4), np.linspace(0.3, 1.5, 8)]
    found = bm.age_structure(bm.life_table(M, m, plus_group=plus_group))
    matrix = bm.leslie_matrix(M, m, plus_group=plus_group)
    right, left = dominant(matrix)[1], dominant(matrix.T)[1]
    assert found["stable_age"].values == pytest.approx(right / right.sum())
    assert found["reproductive_value"].values == pytest.approx(left / left[0], abs=1e-9)


def test_the_two_steepness_values():
    growing = bm.life_table([-np.log(0.8), 0.1], [0, 1.1 / 0.8])
    assert (float(growing["R0"]), float(growing["h"]), float(growing["h_R0"])) == pytest.approx((1.1, 0.2, 1.1 / 5.1))
    assert float(growing["doubling_time"]) == pytest.approx(np.log(2) / np.log(1.1))
    steady = bm.life_table([np.log(2), 0.1], [0, 2])
    assert (float(steady["r_max"]), float(steady["h_R0"]), float(steady["generation_time_R0"])) == pytest.approx(
        (0, 0.2, 1)
    )


@given(st.floats(0.05, 500).filter(lambda m: abs(m - 1) > 1e-6))
def test_shape_inverts_the_inflection(m):
    assert shape_from_inflection(np.array([m ** (-1 / (m - 1))])) == pytest.approx(m, rel=1e-6)


def test_collapse_and_barrenness_are_kept():
    table = bm.life_table(0.2, [[0, 0, 1e-200], [0, 0, 0]])
    assert table["r_max"].values.tolist() == pytest.approx([np.log(1e-200) / 2 - 0.2, -np.inf])
    assert table["inflection"].values.tolist() == [1, 1]
    assert table["shape_m"].isnull().all()


def test_leading_axes_and_labels_are_kept():
    M = xr.DataArray([[0.1] * 3, [0.2] * 3], {"stock": ["a", "b"]}, ("stock", "age"))
    table = bm.life_table(M, [0, 0, 2])
    assert table["r_max"].sel(stock="b") == pytest.approx(np.log(2) / 2 - 0.2)
    assert bm.life_table(np.full((2, 3, 4), 0.1), [0, 1, 1, 1])["h"].shape == (2, 3)


@pytest.mark.parametrize(
    ("mortality", "fecundity", "message"),
    [
        ([0.1, 0.1], [0, 1, 1], "same ages"),
        ([0.1, -0.1], [0, 1], "mortality at age 1"),
        (0.1, [0, np.nan], "fecundity at age 1"),
        (0.1, [1, 1], "age 0 must be 0"),
        (0.1, 1, "last axis"),
    ],
)
def test_bad_rates(mortality, fecundity, message):
    with pytest.raises(bm.InputError, match=message):
        bm.life_table(mortality, fecundity)


FECUNDITY = pd.Series([0, 0, 0, 0.5, 1.5, 2, 2, 2], pd.RangeIndex(8, name="age"))
MORTALITY = pd.Series(np.linspace(0.4, 0.15, 8), FECUNDITY.index)


def test_a_series_from_age_1_is_not_read_a_year_early():
    fecundity = pd.Series([0, 0, 2.0], index=[1, 2, 3])
    assert float(bm.life_table(0.1, fecundity)["r_max"]) == pytest.approx(np.log(2) / 3 - 0.1)
    assert bm.leslie_matrix(0.1, fecundity) == pytest.approx(bm.leslie_matrix(0.1, [0, 0, 0, 2]))
    from_age_5 = pd.Series([0] * 4 + [2] * 21, index=range(1, 26))  # 0.284 if read from age 0
    assert float(bm.life_table(0.15, from_age_5)["r_max"]) == pytest.approx(0.222, abs=5e-4)


@pytest.mark.parametrize(
    ("mortality", "fecundity"),
    [
        (MORTALITY, FECUNDITY[1:]),
        (MORTALITY.tolist(), FECUNDITY[1:].rename_axis(None)),
        (MORTALITY[::-1], FECUNDITY.set_axis(list("01234567"))),
        (MORTALITY.to_frame("north"), FECUNDITY[1:].to_xarray()),
        (MORTALITY.rename_axis("Age (years)").reset_index(name="M"), FECUNDITY),
        (MORTALITY.to_frame().T.rename_axis(columns=None), FECUNDITY),
        (MORTALITY.to_xarray().expand_dims(stock=8, axis=1), FECUNDITY.to_numpy()),
        (xr.DataArray(MORTALITY.to_numpy()[::-1], {"age": ("row", np.arange(8)[::-1])}, "row"), FECUNDITY),
    ],
)
def test_labelled_ages_mean_what_they_say(mortality, fecundity):
    plain = MORTALITY.to_numpy(), FECUNDITY.to_numpy()
    assert bm.life_table(mortality, fecundity)["r_max"].values == pytest.approx(float(bm.life_table(*plain)["r_max"]))
    assert np.allclose(bm.leslie_matrix(mortality, fecundity), bm.leslie_matrix(*plain))


def test_columns_are_matched_by_name():
    mortality = pd.DataFrame({"north": MORTALITY, "south": 2 * MORTALITY})
    table = bm.life_table(mortality, pd.DataFrame({"south": 3 * FECUNDITY, "north": FECUNDITY}))
    expected = bm.life_table(2 * MORTALITY, 3 * FECUNDITY)["r_max"]
    assert float(table["r_max"].sel(dim_0="south")) == pytest.approx(float(expected))


@pytest.mark.parametrize("function", [bm.life_table, bm.leslie_matrix])
@pytest.mark.parametrize(
    ("mortality", "fecundity", "message"),
    [
        (MORTALITY[1:], FECUNDITY[1:], "mortality must run from age 0.*Add age 0"),
        (MORTALITY[1:].to_xarray(), FECUNDITY, "starts at 1"),
        (0.1, FECUNDITY[3:], "Add ages 0 to 2"),
        (0.1, FECUNDITY[::2], "has 2 where age 1 belongs"),
        (0.1, FECUNDITY.set_axis(np.arange(8) + 0.5), "has 0.5 where age 0 belongs"),
        (0.1, FECUNDITY.set_axis([0, 1, 3, 2, 4, 5, 6, 7]), "drop it with .to_numpy"),
        (MORTALITY[:6], FECUNDITY, "only one has age 6"),
        (MORTALITY.to_frame("a"), FECUNDITY.to_frame("b"), "same ages and populations"),
    ],
)
def test_ages_that_would_need_a_guess_are_refused(function, mortality, fecundity, message):
    with pytest.raises(bm.InputError, match=message):
        function(mortality, fecundity)


@pytest.mark.parametrize("part", [bm.Mortality, bm.Litter, bm.Maturity, bm.Maternity, bm.Selectivity])
@pytest.mark.parametrize("form", [pd.Series, pd.Series.to_xarray, pd.Series.reset_index])
def test_every_vector_at_age_reads_its_labels(part, form):
    values = pd.Series([0.1, 0.3, 0.8, 1.0], pd.RangeIndex(4, name="age"))
    assert part(at_age=form(values[::-1])).at_age == values.tolist()
    for ages in ([1, 2, 3, 4], [2, 3, 4, 5], [0, 2, 4, 6]):
        with pytest.raises(bm.InputError, match="must run from age 0"):
            part(at_age=form(values.set_axis(pd.Index(ages, name="age"))))


def test_other_values_by_age_are_not_misread(blue_shark):
    with pytest.raises(bm.InputError, match="weight must run from age 0"):
        bm.reference_points(blue_shark, bm.Selectivity(A50=2, A95=4), weight=pd.Series([5.0, 9, 14], [1, 2, 3]))
    with pytest.raises(bm.InputError, match="would be read as posterior draws"):
        bm.Mortality(constant=pd.Series(0.05, pd.RangeIndex(120, name="age")))
    with pytest.raises(bm.InputError, match="at every age from 0"):
        bm.elasticities(bm.life_table(MORTALITY, FECUNDITY).sel(age=slice(1, None)))
