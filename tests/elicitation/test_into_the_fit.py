"""What a fit makes of a workshop's priors."""

import pytest

import bayesmat as bm
from bayesmat.cli.commands.workshop import consequences_for, model_and_record
from bayesmat.elicitation import Consequences, Judgement, Workshop, export_record
from bayesmat.modelfile.reading import read_model
from bayesmat.results.container import groups
from bayesmat.support.doubts import already_warned
from tests.conftest import before_release
from tests.elicitation.test_natural_answers import YEARS, said

ANNUAL_ROOMS = {
    "chances": [Judgement(expert="Expert A", quantity="P_Max", annual=90, biennial=10)],
    "years": [said(1, 1, 2, **YEARS)],
    "of 100": [said(90, 100, 100)],
    "nearly all": [said(80, 92, 99)],
}


def record_of(folder, *judgements):
    workshop = Workshop(folder / "model-workshop.json", made_up=True)
    workshop.add(*judgements)
    return workshop


@pytest.mark.parametrize("room", [room if room == "years" else before_release(room) for room in ANNUAL_ROOMS])
def test_experts_who_say_annual_make_it_more_likely_for_the_real_spot_tail(real_data, tmp_path, room):
    columns = {"length": "STL", "mature": "Maturity.Stage", "maternal": "Maternity.Stage"}
    samples = bm.read_samples(real_data("spottail_shark.csv"), **columns, unit="mm", where={"Sex": "f"})
    with already_warned():
        alone, advised = (
            bm.fit(samples, priors=priors, seed=1) for priors in ({}, record_of(tmp_path, *ANNUAL_ROOMS[room]).priors())
        )
        before, after = (bm.cycles(result).loc["annual", "probability"] for result in (alone, advised))
    assert after > before
    assert bm.metadata(advised)["diagnostics"]["converged"]


def test_chances_of_cycles_are_the_weights_of_the_fit(tmp_path, sandbar_samples):
    workshop = record_of(
        tmp_path, Judgement(expert="Expert A", quantity="P_Max", biennial=100), said(10, 12, 13, quantity="gestation")
    )
    with already_warned():
        result = bm.fit(sandbar_samples, priors=workshop.priors(), seed=1)
        assert bm.cycles(result)["prior_weight"].tolist() == [0, 1, 0, 0, 0]
    assert bm.metadata(result)["fit"]["elicitation"]["quantities"] == ["P_Max"]


def test_the_live_r_max_is_what_demography_gives_for_the_fit(sandbar_life, sandbar_fit, sandbar):
    """With beliefs that copy the posterior. The wait until birth moves r_max by more than the tolerance."""
    table = bm.summary(sandbar)
    p_max, lag = ({"estimate": table.loc[name, "median"], "se": table.loc[name, "sd"]} for name in ("P_Max", "lag"))
    live = Consequences(sandbar_life, sandbar_fit, draws=4000).of({"": p_max}, quantity="P_Max", others={"lag": lag})
    assert live.table.loc["", "r_max"] == pytest.approx(table.loc["r_max", "median"], abs=0.002)
    at_once = Consequences(sandbar_life.replace(months_to_birth=0), sandbar_fit, draws=4000)
    assert (
        at_once.of({"": p_max}, quantity="P_Max", others={"lag": lag}).table.loc["", "r_max"]
        > table.loc["r_max", "median"] + 0.002
    )


def test_an_elicited_gestation_is_left_aside_without_pregnancy_data(model):
    workshop = record_of(model.parent, said(10, 12, 13, quantity="gestation"))
    model.write_text(model.read_text() + export_record(workshop, model.parent / "out")[1].read_text())
    with already_warned():
        assert bm.metadata(bm.run(model))["demography"]["life"]["gestation_lag"] == 1


@pytest.mark.slow
def test_gestation_can_be_elicited_for_pregnancy_data(model_with_data):
    model = model_with_data
    model.write_text(model.read_text().replace("maternal =", "pregnant ="))
    with already_warned():
        consequences = consequences_for(model_and_record(str(model), None)[0], None)
    r_max = consequences.of({"short": 6, "long": 18}, quantity="gestation", others={"P_Max": 0.5}).table["r_max"]
    assert r_max["long"] < r_max["short"] - 0.003
    workshop = record_of(model.parent, said(9, 10, 11, quantity="gestation"))
    model.write_text(model.read_text() + export_record(workshop, model.parent / "out")[1].read_text())
    file = read_model(model)
    prior = groups(bm.sample_prior(file.samples(), priors=file.priors(), seed=1))["prior"]
    assert prior["gestation_months"].quantile([0.05, 0.5, 0.95]).values == pytest.approx([9, 10, 11], abs=0.1)
