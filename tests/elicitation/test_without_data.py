"""A workshop for a stock that has published estimates alone. The judgement is made up."""

import pytest

import bayesmat as bm
from bayesmat.elicitation import Consequences, Judgement, Workshop, export_record


def test_the_pasted_export_runs_and_gives_the_r_max_shown_in_the_room(tmp_path):
    workshop = Workshop(tmp_path / "record.json", made_up=True)
    workshop.add(Judgement(expert="A", quantity="P_Max", annual=30, biennial=70))
    model = tmp_path / "model.toml"
    export_record(workshop, tmp_path / "out", model=model)
    model.write_text(
        bm.example_path("blacktip").read_text("utf-8") + (tmp_path / "out" / "priors.toml").read_text("utf-8")
    )
    shown = (
        Consequences(bm.read_life("blacktip"), draws=4000).of(workshop.beliefs("P_Max"), quantity="P_Max").table.iloc[0]
    )
    found = bm.summary(result := bm.run(model)).loc["r_max"]
    assert found[["median", "lower", "upper"]].tolist() == pytest.approx(shown[:3].tolist(), abs=0.004)
    assert bm.metadata(result)["demography"]["life"]["origin"]["elicitation"]["quantities"] == ["P_Max"]
