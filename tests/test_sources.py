"""Where each input came from, and what the first page of a report says."""

import re

import numpy as np
import preliz as pz
import pytest

import bayesmat as bm
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.support.advice import COMMAND_LINE, MODEL_FILE, coming_from, setting, without_settings
from tests.test_model_files import command  # noqa: F401 - a fixture
from tests.test_report import no_pictures, page_of, section, wording  # noqa: F401 - a fixture

ODD = '<script>alert(1)</script> r_max^2 & "hoenig"'
PLAIN = """
name = "Made-up shark"
seed = 1
draws = 500
[life]
litter = {{ estimate = 8, se = 1{litter} }}
lifespan = {lifespan}
cycle = {{ distribution = "Uniform", lower = 1, upper = 2{cycle} }}
gestation_lag = 1
mortality = {{ estimators = "hamel_cope", error = true{mortality} }}
maturity = {{ L50 = 120, L95 = 135{maturity} }}
growth = {{ Linf = 180, K = {{ estimate = 0.15, se = 0.01{K} }}, L0 = 50, unit = "cm"{growth} }}
[fishing]
selectivity = {{ L50 = 100, L95 = 120{gear} }}
[rebuilding]
start = {start}
target = 0.4
"""
PLACES = ("litter", "cycle", "mortality", "maturity", "K", "growth", "gear")


def inputs(result):
    return Exhibits(result).table("inputs")["source"]


def first_page(result):
    return wording(page_of(result).partition("<nav>")[0])


def test_every_input_takes_a_source_that_changes_no_number(tmp_path, no_pictures):  # noqa: F811
    (tmp_path / "a.toml").write_text(PLAIN.format(**dict.fromkeys(PLACES, ""), lifespan=30, start=0.1))
    named = {place: f', source = "of {place}"' for place in PLACES}
    exact = {"lifespan": f"{{ value = 30, source = '{ODD}' }}", "start": '{ estimate = 0.1, source = "a survey" }'}
    (tmp_path / "b.toml").write_text('analyst = "<i>Made up</i>"' + PLAIN.format(**named, **exact))
    plain, sourced = bm.run(tmp_path / "a.toml"), bm.load(bm.save(bm.run(tmp_path / "b.toml"), tmp_path / "b.nc"))
    assert bm.summary(plain).equals(bm.summary(sourced))
    assert inputs(plain)["Pups in a litter"] == "not given"
    assert inputs(sourced).to_dict() == {
        "Growth": "of growth\nK: of K",
        "Maturity": "of maturity",
        "Pups in a litter": "of litter",
        "Share of pups female": "bayesmat's default",
        "Years between litters": "of cycle",
        "Years from maturity to first birth": "not given",
        "Lifespan (years)": ODD,
        "M (per year)": "of mortality",
        "Selectivity of the fishery": "of gear",
        "Rebuilding starts from": "a survey",
        "Rebuilding target": "not given",
    }
    page = page_of(sourced)
    assert "<script>" not in page and "<i>" not in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt; r_max^2 &amp;" in page
    assert re.search(rf"Analyst: <i>Made up</i>\. Run on \d+ \w+ 20\d\d.*{bm.__version__}", first_page(sourced))


def test_a_replaced_value_loses_its_source_and_the_others_keep_theirs():
    eggs = {"per_year": {"estimate": 50, "se": 5, "source": "aquarium"}, "survival": 0.5, "incubation_months": 6}
    life = bm.LifeHistory(
        eggs=eggs | {"source": "survey"},
        maturity={"knife_edge": 6},
        lifespan=20,
        mortality=0.2,
        pup_survival=0.3,
        source="review",
    )
    found = inputs(bm.demography(life.replace(lifespan=25, **{"eggs.survival": 0.6}), draws=50, seed=1))
    assert found[["Eggs a year", "Incubation (months)", "Maturity"]].tolist() == ["aquarium", "survey", "review"]
    assert found[["Lifespan (years)", "Share of eggs that hatch"]].tolist() == ["not given"] * 2
    assert bm.LifeHistory(**life.record()).record() == life.record()


@pytest.mark.filterwarnings("ignore:In .* the stock cannot grow")
def test_a_source_for_the_whole_is_not_credited_with_what_was_borrowed_or_assumed():
    relatives = bm.Relatives("Hypanus say", max_length={"value": 80, "source": "a guide"}, unit="cm")
    found = inputs(bm.demography(bm.LifeHistory(relatives=relatives, lifespan=20, source="review"), draws=200, seed=1))
    assert found[found == "review"].index.tolist() == ["Lifespan (years)"]
    assert found["Greatest length (cm)"] == "a guide"
    assert found["Pups in a litter"].startswith("relatives: ")


def test_a_value_of_a_grid_keeps_its_number_and_shows_its_source(tmp_path, no_pictures):  # noqa: F811
    model = PLAIN.format(**dict.fromkeys(PLACES, ""), lifespan=30, start=0.1)
    (tmp_path / "m.toml").write_text(model + '[scenarios.grid]\nlitter = [{ value = 7, source = "a survey" }, 9]')
    result = bm.run(tmp_path / "m.toml")
    assert bm.stored_table(result, "scenarios").index.unique("litter").tolist() == [7, 9]
    assert "7 Source: a survey" in section(page_of(result), "Scenarios")


def test_a_source_must_be_text():
    with pytest.raises(bm.InputError, match="litter: source must be text"):
        bm.LifeHistory(litter={"estimate": 8, "se": 1, "source": 2019}, lifespan=20, mortality=0.2)


def test_a_column_called_source_still_chooses_rows(tmp_path, command):  # noqa: F811
    (tmp_path / "s.csv").write_text(
        "TL,mature,source\n" + "".join(f"{90 + i},{i % 7 < i / 4},{'ab'[i % 2]}\n" for i in range(40))
    )
    (tmp_path / "m.toml").write_text('[data]\nfile = "s.csv"\nsource = "a cruise"\nwhere = { source = "a" }')
    code, printed = command("check", "m.toml")
    assert (code, re.search(r"rows used +(\d+)", printed)[1]) == (0, "20")


@pytest.mark.filterwarnings("ignore:The data pull P_Max")
def test_a_prior_that_matters_is_on_the_first_page_with_its_source_and_its_true_effect(sandbar_samples, no_pictures):  # noqa: F811
    firm = {"distribution": "Beta", "alpha": 31, "beta": 121, "source": "a relative"}
    fitted = bm.fit(sandbar_samples, priors={"P_Max": firm}, seed=1)
    halved = bm.fit(sandbar_samples, priors={"P_Max": pz.Beta(16, 61)}, seed=1)
    (said,) = re.findall(r"The priors affect P ?Max\. With priors half as firm, .*? about ([\d.]+)", first_page(fitted))
    assert float(said) == pytest.approx(bm.summary(halved).loc["P_Max", "median"], abs=0.012)
    assert inputs(fitted).filter(like="P_Max").tolist() == ["a relative"]


def test_priors_that_move_nothing_raise_no_doubt_and_no_animal_is_listed_for_nothing(sandbar, no_pictures):  # noqa: F811
    page = page_of(sandbar)
    assert "priors affect" not in wording(page)
    assert "No prior came from experts or relatives" in first_page(sandbar)
    assert ("Row in the file" in section(page, "Wrong stages")) == bm.least_credible(sandbar)["suspect"].any()
    best = bm.what_could_move(sandbar).loc["pardo_equation", "r_max"]
    assert f"{best:.3f} with Pardo's equation" in first_page(sandbar)


@pytest.mark.filterwarnings("ignore:The result is conditioned", "ignore:In .* the stock cannot grow")
@pytest.mark.parametrize(("M", "levels"), [(0.06, []), (0.16, ["note"]), (0.195, ["warning"])])
def test_conditioning_is_graded_by_how_far_it_moves_r_max(M, levels):
    maternity, mortality = bm.Maternity(A50=10, A95=12, P_Max=0.5), bm.Mortality(constant=M, error=0.31)
    life = bm.LifeHistory(maternity=maternity, litter=9, lifespan=30, mortality=mortality)
    result = bm.demography(life, viable=True, seed=1)
    doubts = bm.doubts(result).query("problem.str.contains('conditioned')")
    assert doubts["level"].tolist() == levels
    rates = [np.median(one.posterior_predictive["r_max"]) for one in (bm.demography(life, seed=1), result)]
    assert all("r_max from {:.3f} to {:.3f}".format(*rates) in effect for effect in doubts["effect"])


@pytest.mark.parametrize("way", ["python", MODEL_FILE, COMMAND_LINE])
@pytest.mark.parametrize(("key", "value"), [("data.where", {"sex": "f"}), ("life.lifespan", ...), (".viable", True)])
def test_a_setting_is_cut_from_a_doubt_however_it_was_worded(way, key, value):
    with coming_from(way):
        text = f"It is 0.5 in St. Kitts. That matters. Set {setting(key, value)}. Then run it again."
    assert without_settings(text) == "It is 0.5 in St. Kitts. That matters."


@pytest.mark.filterwarnings("always::bayesmat.support.errors.BayesmatWarning")
def test_the_terminal_gives_each_doubt_once_and_the_report_none_of_its_settings(tmp_path, command, recwarn):  # noqa: F811
    model = PLAIN.format(**dict.fromkeys(PLACES, ""), lifespan=22, start=0.1).partition("[fishing]")[0]
    (tmp_path / "m.toml").write_text(model)
    code, printed = command("run", "m.toml", "--quiet")
    printed = " ".join(printed.split())
    assert (code, printed.count("the stock cannot grow even without fishing"), len(recwarn)) == (0, 1, 0)
    assert "viable = true" in printed
    assert len(re.findall(r"M from \w+ -?\d\.\d{3} ", printed)) > 8
    said = wording((tmp_path / "results/report.html").read_text("utf-8"))
    assert "the stock cannot grow even without fishing" in said
    assert not re.search(r"viable|under \[|model file\.", said)
