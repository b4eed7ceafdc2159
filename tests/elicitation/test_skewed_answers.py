"""A skewed answer keeps both limits: in the page, the fit and the life table. Every judgement is made up."""

import re

import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from scipy import stats

import bayesmat as bm
from bayesmat.distributions import as_spec, cdf, log_density, quantile
from bayesmat.elicitation import Judgement, Workshop, pool
from bayesmat.elicitation.judgement.judgements import ANSWERS
from bayesmat.elicitation.page.room import Room
from bayesmat.results.container import groups, variable
from bayesmat.support.doubts import already_warned
from tests.elicitation.test_natural_answers import LONGER, YEARS, said
from tests.elicitation.test_server import Client

LIFESPANS = [(15, 30, 35), (25, 30, 45)]
# Each question, and the least and the most that is tried as an answer to it.
SCALES = [
    ({"quantity": "P_Max"}, 0, 100),
    ({"quantity": "P_Max", **YEARS}, 1, 9),
    (LONGER, 0, 40),
    ({"quantity": "lag", "question": "percent"}, 0, 30),
    ({"quantity": "litter"}, 0, 300),
    ({"quantity": "lifespan"}, 0, 200),
    ({"quantity": "M"}, 0, 100),
    ({"quantity": "M", "question": "rate"}, 0, 1),
    ({"quantity": "gestation"}, 0, 40),
]


def chance_below(one, value):
    """On the scale of the question, by SciPy alone."""
    x = one.asked.to_model(np.clip(np.float64(value), *np.add(one.asked.bounds, [1e-12, -1e-12])))
    families = {
        "Beta": lambda part: stats.beta.cdf(x, part["alpha"], part["beta"]),
        "Gamma": lambda part: stats.gamma.cdf(x * part["beta"], part["alpha"]),
        "LogNormal": lambda part: stats.norm.cdf(np.log(x), part["mu"], part["sigma"]),
    }
    parts = [families[part["distribution"]](part) for part in one.spec.get("components", [one.spec])]
    below = np.dot(one.spec.get("weights", [1]), parts)
    return 1 - below if one.question == "years_between" else below


def assert_kept(one, values, levels):
    allowed = 0.05 * (values[-1] - values[0])
    for value, level in zip(values, levels, strict=True):
        assert chance_below(one, value - allowed) <= level <= chance_below(one, value + allowed)


@given(
    st.sampled_from(SCALES),
    st.lists(st.integers(0, 1000), min_size=5, max_size=5).map(sorted),
    st.sampled_from(["quartiles", "tertiles", 50, 80, 90, 100]),
)
@example(SCALES[5], [75, 0, 175, 0, 175], 90)
@example(SCALES[7], [132, 203, 584, 876, 884], "quartiles")  # two peaks, with the median between them
def test_any_ordered_answer_keeps_its_limits_and_its_middle(scale, thousandths, way):
    asked, least, most = scale
    values = least + (most - least) * np.array(thousandths) / 1000
    method, tail = (way, 0.01) if way in ANSWERS else ("four_point", max((100 - way) / 200, 0.001))
    numbers = [*values] if way in ANSWERS else [*values[::2], way]
    assume(thousandths[0] < thousandths[-1] and thousandths[2] > 10 and thousandths[1] != 1000 > thousandths[2])
    assume(way not in ANSWERS or (thousandths[3] < 1000 and values[-1] - values[0] < 100))  # 0 to 100 names a scale
    one = Judgement(expert="A", **asked, **dict(zip(ANSWERS[method], numbers, strict=True)))
    assert_kept(one, values[::2], [tail, 0.5, 1 - tail])


@pytest.mark.parametrize("chips", [[1, 1, 1, 2, 12], [12, 2, 1, 1, 1], [1, 0, 0, 3, 9], [0, 0, 6, 0, 0]])
@pytest.mark.parametrize("quantity", ["P_Max", "lifespan"])
def test_chips_keep_their_outer_edges(quantity, chips):
    edges, (first, last) = np.arange(20, 80, 10), np.flatnonzero(chips)[[0, -1]]
    one = Judgement(expert="A", quantity=quantity, edges=edges.tolist(), chips=chips)
    assert_kept(one, edges[[first, last + 1]], [0.01, 0.99])


@pytest.mark.parametrize("values", LIFESPANS)
def test_the_curve_has_one_peak_and_no_wall_and_preliz_agrees(values):
    one = said(*values, quantity="lifespan")
    slopes = np.diff(log_density(one.spec, np.arange(values[0] - 2, values[-1] + 2, 0.05)))
    assert np.abs(slopes).max() < 0.05
    assert np.count_nonzero(np.diff(np.sign(slopes))) == 1
    draws = one.distribution.rvs(20_000, random_state=np.random.default_rng(1))
    assert np.quantile(draws, [0.05, 0.5, 0.95]) == pytest.approx(values, abs=1)


@pytest.mark.parametrize("values", LIFESPANS)
def test_the_page_and_the_life_table_keep_both_limits(tmp_path, consequences, values):
    workshop = Workshop(tmp_path / "workshop.json", made_up=True)
    client = Client(Room(workshop, consequences, url="http://127.0.0.1:5006/"))
    client.invite("Expert A")
    about = {"quantity": "lifespan", "question": "years", "method": "four_point", "round": 1}
    client.do("", "round", about | {"open": True})
    typed = dict(zip(ANSWERS["four_point"], map(str, (*values, 90)), strict=True))
    client.do("Expert A", "save", about | {"values": typed})
    shown = client.view("Expert A")["own"]["answer"]
    middle, _, low, high = map(float, re.findall(r"\d+(?:\.\d+)?", shown["reading"]))
    assert ([low, middle, high], shown["warning"]) == (pytest.approx(values, abs=0.2), None)

    life = consequences._life.replace(cycle=2, gestation_lag=1, **Workshop(workshop.path).life_inputs())
    with already_warned():  # a short life may leave no room to grow
        drawn = variable(bm.demography(life, draws=10_000, seed=1), "lifespan").to_numpy()
    assert np.quantile(drawn, [0.05, 0.5, 0.95]) == pytest.approx(values, abs=1)


@pytest.mark.slow
def test_the_fit_keeps_both_limits_and_does_not_diverge(tmp_path, sandbar_samples):
    workshop = Workshop(tmp_path / "workshop.json", made_up=True)
    workshop.add(said(15, 50, 55), said(1, 6, 7, quantity="lag", question="percent"))
    prior = groups(bm.sample_prior(sandbar_samples, priors=workshop.priors(), draws=20_000, seed=1))["prior"]
    assert prior["P_Max"].quantile([0.05, 0.5, 0.95]).values == pytest.approx([0.15, 0.5, 0.55], abs=0.05 * 0.4)
    assert prior["lag"].quantile([0.05, 0.5, 0.95]).values == pytest.approx([0.01, 0.06, 0.07], abs=0.05 * 0.06)
    result = bm.fit(sandbar_samples, priors=workshop.priors(), seed=1)
    assert bm.metadata(result)["fit"]["priors"]["P_Max"] == workshop.beliefs("P_Max")["Pooled"]
    assert not groups(result)["sample_stats"]["diverging"].any()


def test_the_quantile_average_keeps_the_averaged_limits():
    experts = [said(15, 30, 35, quantity="lifespan"), said(11, 32, 37, quantity="lifespan", expert="B")]
    average = as_spec(pool(experts, method="quantile_average"))
    assert quantile(average, [0.05, 0.5, 0.95]) == pytest.approx([13, 31, 36], abs=0.2)


def test_one_to_three_years_leaves_annual_possible():
    one = Judgement(expert="A", quantity="P_Max", **YEARS, lowest=1, best=2, highest=3, confidence=80)
    assert_kept(one, [1, 2, 3], [0.1, 0.5, 0.9])
    assert 1 - cdf(one.spec, 0.85) > 0.1
    weights = pool([one]).cycle_weights
    assert weights["biennial"] > weights["annual"] > 0.15


def test_least_squares_can_be_asked_for_and_says_what_it_loses():
    with pytest.warns(bm.BayesmatWarning, match="limits of 25.5 to 35, where the answer has 15 to 35"):
        assert said(15, 30, 35, quantity="lifespan", fitting="least_squares").spec["distribution"] == "Gamma"
