"""A workshop for a stock that has published estimates alone. The judgement is made up."""

import pytest
from typer.testing import CliRunner

import bayesmat as bm
from bayesmat.cli import app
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
    row = next(
        line
        for line in CliRunner().invoke(app, ["check", str(model)]).output.splitlines()
        if "life.maternity.P_Max" in line
    )
    assert float(row.split()[1]) == pytest.approx(bm.summary(result).loc["P_Max", "median"], abs=0.005)
