import itertools
import json
import re
import shutil
import tomllib
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import bayesmat as bm
from bayesmat.cli import app
from bayesmat.cli.commands.workshop import model_and_record
from bayesmat.distributions import as_spec
from bayesmat.elicitation import (
    CONSENSUS,
    Judgement,
    Workshop,
    compare_with_data,
    export_record,
    pool,
    read_form,
    write_form,
)
from bayesmat.elicitation.page.links import FACILITATOR
from bayesmat.elicitation.page.room import Room
from bayesmat.elicitation.record.doubts import other_stock
from bayesmat.modelfile.reading import read_model
from bayesmat.support.doubts import already_warned
from tests.browsing import LONG_NAMES
from tests.elicitation.test_judgements import HIGH, LOW, QUARTILES, quartiles

FIXTURES = Path(__file__).parents[1] / "fixtures"
RATIONALE = "=HYPERLINK(1)\n<script>é</script>"


@pytest.fixture
def workshop(tmp_path):
    workshop = Workshop(tmp_path / "workshop.json", title="Rehearsal", made_up=True)
    workshop.add(LOW.replace(rationale=RATIONALE), HIGH)
    return workshop


def test_corrections_rounds_and_withdrawals_are_kept(workshop):
    with pytest.warns(bm.BayesmatWarning, match="'expert a' was taken to be 'Expert A'"):
        workshop.add(LOW.replace(expert="expert a ", median=31), HIGH)
    workshop.add(quartiles("Expert B", 40, 47, 50, 53, 60, round=2))
    workshop.add(HIGH.replace(expert="Expert Z"))
    workshop.withdraw("Expert Z", "P_Max")
    reopened = Workshop(workshop.path)
    assert [one.median for one in reopened.judgements("P_Max")] == [31, 50]
    assert [one.median for one in reopened.judgements("P_Max", round=1)] == [31, 70]
    assert reopened.rounds("P_Max").loc["Expert B", "50%"].tolist() == pytest.approx([70, 50], abs=0.2)
    assert reopened.history()["status"].tolist() == ["replaced", "stands", "stands", "stands", "replaced", ""]
    assert reopened.history()["rationale"][0] == RATIONALE


def test_two_writers_lose_nothing(workshop):
    other = Workshop(workshop.path)
    workshop.add(LOW.replace(expert="C"))
    other.add(LOW.replace(expert="D"))
    assert list(workshop.labels()) == ["Expert A", "Expert B", "C", "D"]


def test_the_export_hides_names_and_keeps_text_as_text(workshop, tmp_path):
    workshop.choose_pool("P_Max", weights={"Expert B": 2})
    workshop.use_codes()
    page, priors = (path.read_text("utf-8") for path in export_record(workshop, tmp_path / "out", pooled_tables=True))
    assert "Expert A" not in page
    assert "Expert B" not in page + priors
    assert "&lt;script&gt;é" in page
    assert "made up" in page
    assert tomllib.loads(priors)["priors"]["P_Max"]["weights"] == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.slow
def test_a_model_file_uses_the_record_and_the_report_names_it(workshop, tmp_path):
    workshop.add(quartiles("Expert A", 7, 9, 9.6, 10.2, 12, quantity="litter"))
    workshop.choose_pool("P_Max", method="quantile_average")
    exported = tomllib.loads(export_record(workshop, tmp_path / "out", pooled_tables=True)[1].read_text())
    model = bm.example_path("sandbar").read_text().replace("litter =", "# litter =").partition("[shortcut]")[0]
    (tmp_path / "model.toml").write_text(
        model + f'[elicitation]\nrecord = "workshop.json"\nsha256 = "{exported["elicitation"]["sha256"]}"'
    )
    with already_warned():
        result = bm.run(tmp_path / "model.toml", data=bm.example_path("sandbar_simulated.csv"))
    assert bm.metadata(result)["fit"]["priors"]["P_Max"] == pytest.approx(exported["priors"]["P_Max"])
    assert bm.metadata(result)["demography"]["life"]["litter"]["mean"] == exported["life"]["litter"]
    page = bm.report(result, tmp_path / "report.html").read_text("utf-8")
    assert "P_Max, litter come from the elicitation record workshop.json" in page
    assert "made-up" in page
    workshop.add(LOW.replace(median=29))
    with pytest.raises(bm.InputError, match="has changed since"):
        bm.run(tmp_path / "model.toml")


@pytest.mark.slow
def test_beliefs_against_the_data(tmp_path, sandbar_samples, model_with_data):
    workshop = Workshop(tmp_path / "model-workshop.json", made_up=True)
    workshop.add(quartiles("near", 30, 44, 50, 56, 70), quartiles("far", 80, 87, 89, 91, 96))
    workshop.choose_pool("P_Max", method="quantile_average")
    table = compare_with_data(workshop, sandbar_samples, seed=1)
    assert table["conflict"][["near", "far"]].tolist() == [False, True]
    assert (
        table.attrs["default_priors"]["median"]
        < table.loc["far", "posterior_median"]
        < table.loc["far", "prior_median"]
    )
    assert "far (conflict)" in [label.get_text() for label in bm.plots.expert_conflict(table).get_yticklabels()]
    printed = CliRunner().invoke(app, ["experts", str(model_with_data), "--out", str(tmp_path / "out")]).stdout
    assert "In conflict with the data: far" in printed
    assert "MADE-UP" in printed
    written = pd.read_csv(tmp_path / "out" / "experts-P_Max.csv")
    assert written["posterior_median"].tolist() == pytest.approx(table["posterior_median"].tolist())


def test_a_form_goes_out_blank_and_comes_back_filled(tmp_path):
    path = write_form(tmp_path / "form.xlsx", quantities=["P_Max", "lag", "lifespan"], reference=150, unit="cm")
    with pytest.raises(bm.InputError, match="no answers"):
        read_form(path)
    book = openpyxl.load_workbook(path)
    sheet = book["answers"]
    column = {cell.value: cell.column for cell in sheet[1]}
    sheet.cell(2, column["expert"], "Max")
    sheet.cell(2, column["rationale"], RATIONALE).data_type = "s"
    for row, values in ((2, (20, 27, 30, 33, 41)), (3, (2, 6, "7,5", 9, 15))):
        for name, value in zip(QUARTILES, values, strict=True):
            sheet.cell(row, column[name], value)
    book.save(path)
    with pytest.warns(bm.BayesmatWarning, match="no answers in row 4"):
        p_max, lag = read_form(path)
    assert (p_max.spec, p_max.rationale, lag.expert) == (LOW.spec, RATIONALE, "Max")
    assert lag.distribution.median() == pytest.approx(0.05, abs=0.001)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_of_judgements_from_windows(tmp_path, encoding):
    lines = [
        "Expert;Quantity;Lowest;Best;Highest;Confidence",
        "Expert É;p_max;20;30,5;40;80",
        "Expert B;P_Max;50;40;60;80",
    ]
    (tmp_path / "a.csv").write_bytes("\r\n".join(lines[:2]).encode(encoding))
    assert [(one.expert, one.best) for one in read_form(tmp_path / "a.csv")] == [("Expert É", 30.5)]
    (tmp_path / "a.csv").write_bytes("\r\n".join(lines).encode(encoding))
    with pytest.raises(bm.InputError, match="a.csv, row 3: Expert B, on P_Max: the best"):
        read_form(tmp_path / "a.csv")


def test_undo_takes_back_one_change_at_a_time(workshop):
    workshop.add(LOW.replace(median=31))
    workshop.choose_pool("P_Max", method="quantile_average")
    workshop.withdraw("Expert B", "P_Max")
    states = []
    for _ in range(3):
        workshop.undo()
        states.append(([one.median for one in workshop.judgements("P_Max")], workshop.pool_choice("P_Max")["method"]))
    assert states == [([31, 70], "quantile_average"), ([31, 70], "linear"), ([30, 70], "linear")]
    assert workshop.history()["status"].tolist().count("undone") == 3


def test_what_python_would_leave_unused_is_said(workshop):
    workshop.add(LOW.replace(round=2))
    with pytest.warns(bm.BayesmatWarning, match="goes on using their round 2"):
        workshop.add(LOW.replace(median=31))
    workshop.add(HIGH.replace(expert=CONSENSUS))
    with pytest.warns(bm.BayesmatWarning, match="consensus on P_Max that is not used"):
        workshop.priors()
    workshop.choose_pool("P_Max", method="consensus")
    assert workshop.priors()["P_Max"].mean() == pytest.approx(0.7, abs=0.01)


def test_a_released_record_is_unchanged_by_opening_and_whole_after_additions(tmp_path, consequences):
    path = Path(shutil.copy(FIXTURES / "workshop-1.json", tmp_path))
    workshop = Workshop(path)
    view = Room(workshop, consequences).handle(FACILITATOR, "look", {"step": "pool"})["view"]
    assert ([row["label"] for row in view["group"]["rows"]], view["ask"]["round"]) == (["E1", "E2", "E3", "Pooled"], 2)
    assert path.read_bytes() == (FIXTURES / "workshop-1.json").read_bytes()
    # As bayesmat 0.1.0 gives them. The last is the exact quantile of its mixture, which it interpolated as 55.86896.
    assert workshop.source()["sha256"].startswith("15c63608d3fbfa14")
    assert workshop.rounds("P_Max")["95%"].tolist() == pytest.approx([38.33222, 55.78035, 55.86888])
    before = json.loads(path.read_text())["entries"]
    workshop.undo()
    assert json.loads(path.read_text())["entries"][:-1] == before


def test_record_format_2():
    workshop = Workshop(FIXTURES / "workshop-2.json")
    assert [(one.best, one.round) for one in workshop.judgements("P_Max")] == [(1, 1), (50, 2)]
    assert workshop.quantities() == ["P_Max", "gestation"]
    assert workshop._ledger().round("P_Max").is_open
    assert "undone" in workshop.history()["status"].tolist()


def test_record_format_3():
    workshop = Workshop(FIXTURES / "workshop-3.json")
    entries = json.loads(workshop.path.read_text())["entries"]
    judgements = workshop.judgements("lifespan")
    assert [one.spec for one in judgements] == [entry["curve"] for entry in entries]
    assert [one.fitting for one in judgements] == ["keep_limits", "keep_limits", "least_squares"]
    limits = workshop.rounds("lifespan")[["5%", "95%"]].to_numpy()
    assert limits == pytest.approx(np.array([[15, 35], [25, 45], [25.5, 35]]), abs=0.1)


def test_a_stored_curve_is_never_fitted_again(workshop):
    content = json.loads(workshop.path.read_text())
    content["entries"][0]["curve"]["alpha"] = 31.25
    workshop.path.write_text(json.dumps(content))
    stored = Workshop(workshop.path).judgements("P_Max")[0]
    assert (stored.spec["alpha"], stored.replace(round=2).spec) == (31.25, LOW.spec)


def released_record(model, version):
    """Made-up skewed answers, as a release stored them."""
    lifespan = {"quantity": "lifespan", "best": 30.0, "confidence": 90.0}
    answers = [{"expert": "A", "lowest": 15.0, "highest": 35.0}, {"expert": "B", "lowest": 25.0, "highest": 45.0}]
    time = {"time": "2026-12-20T02:15:52+00:00"}
    entries = [{"kind": "judgement", **time, "judgement": lifespan | answer} for answer in answers]
    heading = {"format": "elicitation record", "format_version": version, "title": "Old", "made_up": True}
    model.with_name("old.json").write_text(json.dumps(heading | {"entries": entries}))
    return Workshop(model.with_name("old.json")), [Judgement(**entry["judgement"]) for entry in entries]


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_record_keeps_the_curves_that_its_experts_saw(model, version):
    workshop, same_answers = released_record(model, version)
    seen = [  # as both releases give them
        pytest.approx({"distribution": "Gamma", "alpha": 108.364046, "beta": 3.60102986}),
        pytest.approx({"distribution": "LogNormal", "mu": 3.40125593, "sigma": 0.111241795}),
    ]
    average = pytest.approx({"distribution": "LogNormal", "mu": 3.40097952, "sigma": 0.103727398})
    before = workshop.path.read_bytes()
    workshop.add(*same_answers)  # as when a script is run again
    assert workshop.path.read_bytes() == before
    assert as_spec(pool(workshop.judgements("lifespan")))["components"] == seen
    workshop.add(LOW)
    workshop.choose_pool("lifespan", method="quantile_average")
    assert list(Workshop(workshop.path).beliefs("lifespan").values()) == [*seen, average]
    model.write_text(model.read_text() + '[elicitation]\nrecord = "old.json"\nreplaces = ["lifespan"]')
    with pytest.warns(bm.BayesmatWarning, match="on lifespan: The fitted curve has limits of 25"):
        assert read_model(model).life().lifespan == average
    workshop.add(same_answers[0].replace(round=2))
    assert workshop.rounds("lifespan")["5%"].tolist() == pytest.approx([25.5, 15, 25], abs=0.1)


@pytest.mark.parametrize("flags", [[], ["--record", "workshop.json"]])
def test_experts_refuses_a_changed_record_as_check_does(workshop, model_with_data, monkeypatch, flags):
    monkeypatch.chdir(model_with_data.parent)
    table = f'[elicitation]\nrecord = "workshop.json"\nsha256 = "{workshop.source()["sha256"]}"'
    model_with_data.write_text(model_with_data.read_text() + table)
    workshop.add(LOW.replace(median=29))
    commands = (["check", "model.toml"], ["experts", "model.toml", *flags])
    check, experts = (str(CliRunner().invoke(app, command).exception) for command in commands)
    assert "has changed since sha256 was noted" in check
    assert experts == check


def test_a_rehearsal_and_a_real_record_are_kept_apart(model):
    real = Workshop(model.with_name("model-workshop.json"))
    real.add(LOW)
    error = CliRunner().invoke(app, ["workshop", str(model), "--made-up", "--no-browser"]).exception
    assert "holds real judgements, so it cannot be a rehearsal" in str(error)
    with pytest.warns(bm.BayesmatWarning, match="not marked as made up"):
        assert not Workshop(real.path, made_up=True).made_up
    assert Workshop(Workshop(model.with_name("empty.json")).path, made_up=True).made_up


def test_another_stock_is_noticed_by_name_or_by_size(model):
    stock = {"name": "Blue shark", "maturity": 190, "unit": "cm"}
    workshop = Workshop(model.with_name("blue.json"), made_up=True, stock=stock)
    assert other_stock(workshop, stock | {"name": "blue  shark", "maturity": 195}) is None
    assert "matures at 190 cm" in other_stock(workshop, stock | {"maturity": 95})
    workshop.add(quartiles("Expert A", 25, 28, 30, 32, 36, quantity="lifespan"))
    model.write_text(model.read_text() + export_record(workshop, model.parent / "out")[1].read_text())
    with pytest.warns(bm.BayesmatWarning, match="started for 'Blue shark', but this model file is for 'Sandbar"):
        bm.read_life(model)


def test_the_exported_priors_can_be_pasted_whole_or_by_line(model_with_data, tmp_path):
    workshop = Workshop(tmp_path / "records" / "workshop.json", made_up=True)
    workshop.add(LOW, HIGH, quartiles("Expert A", 5, 6, 7, 8, 10, quantity="litter"))
    own = model_with_data.read_text() + "[priors]\nP_Max = 0.5\nlag = 0.05"
    pasted = export_record(workshop, tmp_path / "out", model=model_with_data)[1].read_text()
    model_with_data.write_text(own + pasted)
    file = read_model(model_with_data)
    assert (file.priors()["P_Max"].mean(), file.priors()["lag"]) == pytest.approx((0.5, 0.05), abs=0.01)
    assert file.life().litter.mean == workshop.beliefs("litter")["Pooled"]
    lines = tomllib.loads("\n".join(re.findall(r"^# (\w+ = \{.*)", pasted, re.MULTILINE)))
    assert lines == {name: workshop.beliefs(name)["Pooled"] for name in ("P_Max", "litter")}
    workshop.add(LOW.replace(round=2))  # the workshop can resume, though a run is refused until it is exported again
    assert model_and_record(str(model_with_data), None)[1].samefile(workshop.path)


def test_ten_long_names_fit_in_every_plot(tmp_path, consequences):
    workshop = Workshop(tmp_path / "workshop.json", made_up=True)
    workshop.add(*(LOW.replace(expert=name) for name in LONG_NAMES))
    beliefs = workshop.beliefs("P_Max")
    outcome = consequences.of(beliefs, quantity="P_Max")
    for ax in (bm.plots.beliefs(beliefs, quantity="P_Max"), bm.plots.consequences(outcome)[1]):
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # a missing glyph, or a layout that collapsed
            ax.figure.draw_without_rendering()
        boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
        assert len({label.get_text() for label in ax.get_yticklabels()}) == 11
        assert not any(first.overlaps(second) for first, second in itertools.pairwise(boxes))
        assert min(box.x0 for box in boxes) >= 0
        assert ax.get_window_extent().width > 0.2 * ax.figure.bbox.width


@pytest.mark.parametrize(("folder", "allowed"), [("judgement", {"judgement"}), ("record", {"judgement", "record"})])
def test_the_mathematics_knows_no_record_and_the_record_no_page(folder, allowed):
    sources = (Path(bm.__file__).parent / "elicitation" / folder).glob("*.py")
    text = "".join(path.read_text("utf-8") for path in sources)
    assert set(re.findall(r"(?m)^ *from bayesmat\.elicitation\.?(\w*)", text)) == allowed
