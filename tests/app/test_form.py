"""What is typed becomes a model file, and a model file becomes what would be typed."""

import shutil
import tomllib

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesmat as bm
from bayesmat.app.form import FIELDS, entries_of, fill
from bayesmat.life.description import plain
from bayesmat.modelfile.reading import read_model
from bayesmat.support.examples import FOLDER
from tests.app.conftest import as_files, value
from tests.conftest import ROOT

SHEET = bm.example_path("field_sheet.csv").read_bytes()
STAGES = {
    "data.mature": {"column": "Stage", "yes": ["3", "4", "5", "6"], "no": ["1", "2"], "unknown": ["0"]},
    "_breeding": "pregnant",
    "data.pregnant": {"column": "Stage", "yes": ["4", "5"], "no": ["1", "2", "3", "6"], "unknown": ["0"]},
}
RAY = '[relatives]\nspecies = "{}"\nmax_length = 100\nunit = "cm"\n'
MODELS = {path.stem: path.read_text("utf-8") for path in (*FOLDER.glob("*.toml"), ROOT / "tests/fixtures/model-1.toml")}
MODELS |= {
    "ray": RAY.format("Hypanus say"),
    "skate with no sheet": RAY.format("Raja clavata") + "[life]\neggs.per_year = 60",
    "skate with its own M": RAY.format("Raja clavata") + '[life]\nmortality = { value = 0.2, source = "tags" }',
    "one estimator": RAY.format("Hypanus say") + '[life]\nmortality = "hoenig"\nlitter = { at_age = [0, 2, 3] }',
}


def meaning(path, text):
    """The checked tables, with the two defaults that the app spells out."""
    tables = plain(read_model(path, text=text).tables)
    for table, form in {"growth_fit": "von_bertalanffy", "litter_fit": "constant"}.items():
        tables.get(table, {}).setdefault("form", form)
    tables.get("life", {}).get("mortality", {}).pop("source", None)
    tables.get("life", {}).get("source", {}).pop("mortality", None)
    if tables.get("life", {}).get("source") == {}:
        del tables["life"]["source"]
    return {"format_version": 1, "viable": False} | tables


@pytest.mark.parametrize("name", MODELS)
def test_a_model_file_means_the_same_after_going_through_the_form(name):
    text, path = MODELS[name], FOLDER / "any.toml"
    filled = fill(entries_of(tomllib.loads(text), text))
    assert not filled.mistakes
    assert meaning(path, filled.text()) == meaning(path, text)


@given(st.text(st.characters(codec="utf-8"), min_size=1).filter(str.strip))
def test_any_text_stays_text_in_the_model_file(text):
    typed = {"name": text, "_notes": text, "life.litter": value(4, source=text)}
    tables = tomllib.loads(fill(typed).text())
    assert tables["name"] == tables["life"]["litter"]["source"] == text.strip()
    assert tables.keys() == tomllib.loads(fill({"name": "plain"}).text()).keys()


def test_every_field_has_help():
    assert [key for key, field in FIELDS.items() if not field.help.endswith(".")] == ["data.file"]


def test_the_counts_and_shares_follow_the_ticks(client):
    client.drop("field_sheet.csv", SHEET)
    sheet = pd.read_csv(bm.example_path("field_sheet.csv"), sep=";", decimal=",", skiprows=2).dropna(subset="Stage")
    females = sheet[sheet["Sex (M/F)"].str.strip().str.lower() == "f"]
    lengths = females.where(females["Fork length (cm)"] > 0)["Fork length (cm)"].groupby(females["Stage"])
    view = client("look")
    codes = view["sheet"]["stages"]["mature"]
    assert [one["animals"] for one in codes] == lengths.size().tolist()
    assert [one["sizes"] for one in codes] == lengths.agg(["min", "median", "max"]).to_numpy().tolist()
    assert "Still to do: 0, 1, 2, 3, 4, 5, 6" in client.mistakes()["data.mature"]
    view = client.type({"data.mature": {"column": "Stage", "yes": ["3"], "no": ["1"], "unknown": []}})
    points = view["sheet"]["shares"]["points"]["mature"]
    assert sum(share * animals for _, share, animals in points) == pytest.approx(lengths.count()[3])
    assert "Still to do: 0, 2, 4, 5, 6" in client.mistakes()["data.mature"]
    client.type({"_life": False})
    with pytest.raises(bm.InputError, match="in none of the lists"):
        read_model(client.path).samples()


def test_each_mistake_is_beside_its_field_until_none_is_left(client):
    client.drop("field_sheet.csv", SHEET)
    client.type(STAGES)
    assert "borrow it" in client.mistakes()["life.lifespan"]
    growth = {"life.growth.Linf": value(180, 3), "life.growth.K": value(0.14), "life.growth.L0": value(55)}
    steps = [
        ({"life.lifespan": value(32, 26, "range")}, "life.lifespan", "lowest value"),
        ({"life.lifespan": value(26, 32, "range"), "life.litter": value("1,000")}, "life.litter", "not a number"),
        ({"life.litter": value(-3)}, "life.litter", "must be above 0"),
        ({"life.litter": value(10, 0.5), **growth}, "life.growth.unit", "is needed"),
        ({"life.growth.unit": "cm"}, "fit.gestation_months", "“Gestation (months)”"),
        ({"fit.gestation_months": value(11), "_other": "[life]\nlitter = 3"}, "life.litter", "also given"),
        ({"_other": "[shortcut]\ncylces = [2]"}, "_other", "Did you mean 'cycles'"),
        ({"_other": "[shortcut"}, "_other", "not valid TOML"),
    ]
    for changes, field, words in steps:
        client.type(changes)
        assert words in client.mistakes()[field]
        with pytest.raises(bm.InputError):  # the file on disk cannot run either
            bm.run(client.path)
    assert client.type({"_other": ""})["intervals"]["life.litter"] == "Median 10.0, 95% interval 9.02 to 11.0."
    assert client.mistakes() == {}


@pytest.mark.parametrize(
    ("choice", "entry"), [("_gear", "given"), ("_lays_eggs", True), ("life.mortality.estimators", None)]
)
def test_a_choice_whose_fields_are_blank_is_not_dropped(client, choice, entry):
    client("start", example="spottail")
    client.type({choice: entry})
    assert "below" in client.mistakes()[choice]


def test_a_workbook_asks_for_its_sheet_and_then_its_counts_are_guessed(client, tmp_path):
    classes = pd.DataFrame({"TL_cm": [80, 90, 100, 110, 120], "examined": 20, "mature": [0, 3, 11, 18, 20]})
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for title in ("Pilot", "Survey"):
            classes.to_excel(book, sheet_name=title, index=False)
    client.drop("book.xlsx", (tmp_path / "book.xlsx").read_bytes())
    assert client("look")["sheet"]["titles"] == ["Pilot", "Survey"]
    view = client.type({"data.sheet": "Survey"})
    assert view["entries"]["data.mature"] == {"counts": {"yes": "mature", "total": "examined"}}
    assert [share for _, share, _ in view["sheet"]["shares"]["points"]["mature"]] == [0, 0.15, 0.55, 0.9, 1]


def test_a_file_that_is_no_table_starts_no_analysis(client):
    assert client.refused("start", files=as_files({"paper.pdf": b"%PDF-1.7\n\x00\x01\x02"}))
    assert not list(client.root.iterdir())


def test_what_other_settings_say_of_a_field_shows_beside_it(client):
    client("start", example="sandbar")
    view = client.type({"life.litter": None, "_other": '[life]\nlitter = 7\nsource = "a review"'})
    assert "Given under Other settings: 7" in view["intervals"]["life.litter"]
    assert view["intervals"]["life.growth.K"].endswith("a review")


def test_a_hidden_field_is_kept_but_not_used(client):
    client("start", species="Hypanus say")
    client.type({"relatives.max_length": value(80), "life.litter": value(4)})
    view = client.type({"relatives.species": "Raja clavata"})
    assert "litter" not in view["text"] and "lorenzen" in view["text"]
    assert "Left to the relatives" in view["intervals"]["life.eggs.per_year"]
    assert "litter = 4" in client.type({"relatives.species": "Hypanus say"})["text"]


def test_a_form_stored_in_format_1_opens_whole(client):
    shutil.copytree(ROOT / "tests/fixtures/app-1", client.root / "old")
    client.model = "old/ray.toml"
    view = client("look")
    assert not view["locked"]
    assert view["entries"]["life.litter"] == value(2, 7, "range", "made up")
    assert tomllib.loads(view["text"]) == tomllib.loads(client.path.read_text("utf-8"))
