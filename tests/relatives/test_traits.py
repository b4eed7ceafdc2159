"""What relatives predict, against SciPy and against drawing by rejection."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayesmat as bm
from bayesmat.life.relatives.model import SHIPPED, shipped
from bayesmat.life.relatives.traits import TRAITS, normal_between

approx = pytest.approx
SHARK = {"species": "Carcharhinus fitzroyensis", "max_length": 135, "unit": "cm"}


def log_sd(values):
    return np.log(values).std()


@pytest.mark.parametrize(("lower", "upper"), [(-np.inf, np.inf), (0.5, np.inf), (-np.inf, -30), (40, 41), (-1, 2)])
def test_a_truncated_normal_is_scipys_even_far_in_a_tail(lower, upper):
    levels = np.linspace(0.001, 0.999, 21)
    expected = stats.truncnorm.ppf(levels, (lower - 1) / 2, (upper - 1) / 2, 1, 2)
    assert normal_between(1.0, 2.0, lower, upper, levels) == approx(expected, abs=1e-8)


@pytest.mark.parametrize(("name", "value"), [("age_at_maturity", 9), ("lifespan", 25), ("litter", 6), ("cycle", 3)])
def test_traits_given_another_are_those_of_the_species_that_have_it(name, value):
    relatives = bm.Relatives(**SHARK)
    everything = relatives.draw(600_000, seed=1)
    kept = everything[np.abs(np.log(everything[name] / value)) < 0.03]
    given_it = relatives.draw(50_000, seed=2, **{name: value})
    assert (given_it[name] == value).all()
    assert np.log(given_it).mean().tolist() == approx(np.log(kept).mean().tolist(), abs=0.025)
    assert np.log(given_it).std().tolist() == approx(np.log(kept).std().tolist(), abs=0.025)


def test_a_known_age_at_maturity_narrows_and_moves_the_lifespan():
    relatives = bm.Relatives(**SHARK)
    free, early, late = (relatives.draw(20_000, seed=1, age_at_maturity=age)["lifespan"] for age in (None, 3, 10))
    assert log_sd(early) < 0.8 * log_sd(free)
    assert early.median() < free.median() < late.median()


@given(
    genus=st.sampled_from(sorted(name for name, one in shipped().genera.items() if one.lays_eggs is not None)),
    size=st.floats(15, 2000),
    depth=st.none() | st.floats(1, 4000),
    known=st.sampled_from([{}, {"lifespan": 3}, {"age_at_maturity": 60}, {"litter": 300}]),
)
def test_no_draw_dies_before_it_matures(genus, size, depth, known):
    draws = bm.Relatives(f"{genus} sp.", max_length=size, unit="cm", max_depth=depth).draw(300, seed=1, **known)
    assert list(draws) == list(TRAITS)
    assert np.isfinite(draws).all(axis=None)
    assert (draws["lifespan"] > draws["age_at_maturity"]).all()
    assert set(draws["cycle"]) <= ({1} if shipped().genera[genus].lays_eggs else {1, 2, 3, 4})


def test_the_same_seed_and_the_same_size_in_any_unit_give_the_same_draws():
    first = bm.Relatives(**SHARK).draw(100, seed=3)
    assert first.to_numpy() == approx(bm.Relatives(SHARK["species"], max_length=1.35, unit="m").draw(100, seed=3))
    assert not first.equals(bm.Relatives(**SHARK).draw(100, seed=4))


def test_a_further_relative_says_less():
    def spread(species, **place):
        return log_sd(bm.Relatives(species, max_length=135, unit="cm", **place).draw(40_000, seed=1)["litter"])

    assert spread("Carcharhinus x") < spread("Newgenus x", family="Carcharhinidae") < spread("Hemigaleus x")
    assert spread("Hemigaleus x") < spread("Pristiophorus x")
    assert bm.Relatives("Hemigaleus x").closest("litter").endswith("of the order Carcharhiniformes")
    assert bm.Relatives("Pristiophorus x").closest("litter").endswith("of other orders")


def test_L50_stands_in_for_the_size_with_more_doubt():
    by_size, by_L50 = (
        bm.Relatives("Squalus x", unit="cm", **size).traits() for size in ({"max_length": 100}, {"L50": 66})
    )
    assert by_L50.mean == approx(by_size.mean)
    assert (np.diag(by_L50.covariance) > np.diag(by_size.covariance)).all()


def test_leaving_out_the_depth_averages_over_the_depths_of_the_relatives():
    model, lineage = shipped(), ("Squaliformes", "Squalidae", "Squalus")
    mean, covariance = model._outcomes(lineage, [1, np.log(100 / 150), 0, 0])
    depths = 150 * np.exp(stats.norm.ppf(np.linspace(0.001, 0.999, 500), mean[0], covariance[0, 0] ** 0.5))
    each = [model.predict(lineage, False, 100, 0, depth) for depth in depths]
    unknown = model.predict(lineage, False, 100, 0, None)
    means = np.hstack([one.mean for one in each])
    assert unknown.mean.ravel() == approx(means.mean(axis=1), abs=1e-6)
    assert unknown.covariance == approx(np.cov(means) + np.mean([one.covariance for one in each], axis=0), abs=0.01)


def test_the_chances_of_the_cycles_are_those_drawn_and_rise_with_size():
    small, large = (bm.Relatives("Carcharhinus x", max_length=size, unit="cm") for size in (90, 350))
    drawn = large.draw(100_000, seed=1)["cycle"].value_counts(normalize=True).sort_index()
    assert list(large.cycle_chances().values()) == approx(drawn.tolist(), abs=0.01)
    assert small.cycle_chances()["annual"] > 0.5 > large.cycle_chances()["annual"]
    assert small.p_max_prior().mean() > large.p_max_prior().mean()


@pytest.mark.parametrize(
    ("species", "arguments", "message"),
    [
        ("Carcharinus sorrah", {}, "Did you mean Carcharhinus"),
        ("Newgenus x", {}, 'family="Triakidae"'),
        ("Newgenus x", {"family": "Triakide"}, "Did you mean Triakidae"),
        ("Mustelus x", {"family": "Rajidae"}, "listed under Triakidae"),
        ("Galeus melastomus", {}, "lays_eggs=True or lays_eggs=False"),
        ("Raja x", {"max_length": 130}, "unit: is needed"),
        ("Raja x", {"max_length": 1.3, "unit": "cm"}, "no adult shark or ray"),
        ("Raja x", {"max_length": 130, "unit": "m"}, "no adult shark or ray"),
        ("Raja x", {"max_length": 130, "L50": 850, "unit": "cm"}, "L50: 850 does not suit a max_length of 130"),
        ("Raja x", {"max_depth": -200}, "max_depth"),
        ("Raja x", {"model": "nowhere.json"}, "Cannot read nowhere.json"),
        (" ", {}, "species"),
    ],
)
def test_mistakes_are_named(species, arguments, message):
    with pytest.raises(bm.InputError, match=re.escape(message)):
        bm.Relatives(species, **arguments)


def test_impossible_requests_are_refused():
    with pytest.raises(bm.InputError, match="Give max_length"):
        bm.Relatives("Raja x").draw(10)
    with pytest.raises(bm.InputError, match="no breeding cycle and no P_Max"):
        bm.Relatives("Raja x", max_length=90, unit="cm").p_max_prior()
    with pytest.raises(bm.InputError, match="not above the age at maturity"):
        bm.Relatives(**SHARK).draw(10, lifespan=5, age_at_maturity=8)
    with pytest.raises(bm.InputError, match="Some draws of litter are 0 or less"):
        bm.Relatives(**SHARK).draw(1000, litter={"estimate": 2, "se": 2}, seed=1)


def test_the_shipped_model_names_no_species_and_credits_its_data():
    content = json.loads(SHIPPED.read_text("utf-8"))
    names = [*content["genera"], *(name for rank in content["taxa"].values() for name in rank)]
    assert len(content["genera"]) > 200
    assert not [name for name in names if " " in name]
    assert all(len(entry) == 3 and not isinstance(entry[2], float) for entry in content["genera"].values())
    assert "AnAge" in content["source"]
    assert "Dulvy et al. (2024)" in content["source"]
