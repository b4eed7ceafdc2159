"""The report, the plots and the terminal, read as a reviewer would."""

import base64
import calendar
import html
import itertools
import os
import re
import subprocess
import sys
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from matplotlib.legend import Legend
from typer.testing import CliRunner

import bayesmat as bm
from bayesmat import pages
from bayesmat.analysis.running import Analysis
from bayesmat.cli import app
from bayesmat.cli.terminal import show_result
from bayesmat.life.estimators import ESTIMATORS
from bayesmat.plots import style, words
from bayesmat.population.schedules import estimator_table, schedule_table
from bayesmat.reporting import exhibits
from bayesmat.reporting.back_matter import REFERENCES
from bayesmat.reporting.exhibits import EXHIBITS, Exhibit, Exhibits, Needs
from bayesmat.reporting.page import report_text
from bayesmat.results.container import assemble, extend, groups
from tests.conftest import ROOT
from tests.fits.simulated import females, read

GEAR = {"L50": 105, "L95": 120}
EXACT = """
name = "Point values"
draws = {draws}
[life]
maturity = {{ knife_edge = 5 }}
litter = {{ at_age = [0, 0, 0, 0, 0, 6, 8] }}
cycle = 2
gestation_lag = 1
lifespan = 20
mortality = 0.15
[fishing]
selectivity = {{ at_age = [0.2, 0.5, 1] }}
[scenarios.cases]
base = {{}}
late = {{ "maturity.knife_edge" = 7, F = 0.05 }}
"""


def wording(page):
    """What a reader sees, with a subscript run into its letter."""
    body = re.sub(r"</?su[bp]>", "", page.partition("<body")[2])
    return re.sub(r"\s+", " ", html.unescape(re.sub(r"<[^>]*>", " ", body)))


def headings(page):
    return re.findall("<h2>(.*?)</h2>", page)


def section(page, heading):
    return wording("<body>" + page.partition(f"<h2>{heading}</h2>")[2].partition("</section>")[0])


@pytest.fixture
def no_pictures(monkeypatch):
    """Most of a report's time goes on pictures, which a test of its words can do without."""
    monkeypatch.setattr(Exhibits, "images", lambda *_: {})


def page_of(result):
    return report_text(Exhibits(result))


def layout_faults(figure):
    """Legends over the data, and labels that collide or leave the page."""
    figure.draw_without_rendering()
    panels, legends = [ax for ax in figure.axes if ax.get_visible()], figure.findobj(Legend)
    faults = [f"legend over {ax}" for box in legends for ax in panels if box.get_window_extent().overlaps(ax.bbox)]
    texts = [*figure.texts, *(text for box in legends for text in (*box.get_texts(), box.get_title()))]
    for ax in panels:
        texts += [ax.xaxis.label, ax.yaxis.label, ax.title, ax._left_title, ax._right_title, *ax.texts]
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            texts += [tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
    boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in texts if text.get_text()]
    faults += [f"{a} meets {b}" for (a, one), (b, other) in itertools.combinations(boxes, 2) if one.overlaps(other)]
    return faults + [f"{a} is cut off" for a, box in boxes if figure.bbox.count_contains(box.corners()) < 4]


@pytest.fixture(scope="module")
def full(sandbar):
    return bm.reference_points(bm.fishing(sandbar, bm.Selectivity(**GEAR)))


@pytest.fixture(scope="module")
def drawn(full):
    """The whole page, with the layout faults of each figure and the number of times that each thing was made."""
    faults, made, images = [], Counter(), style.images

    def counted(name, function):
        def call(*arguments, **named):
            made[name] += 1
            return function(*arguments, **named)

        return call

    def checked(ax, formats):
        faults.extend(layout_faults(np.ravel(ax)[0].figure))
        return images(ax, formats)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(style, "images", counted("figures", checked))
        for owner, name in (
            (exhibits.checks, "sensitivity"),
            (exhibits.weighing, "cycles"),
            (exhibits.predictive, "predictive_check"),
            (exhibits, "drivers"),
        ):
            patch.setattr(owner, name, counted(name, getattr(owner, name)))
        shown = Exhibits(full)
        files = [entry.name for entry in EXHIBITS if shown.images(entry.name)]
        return report_text(shown), faults, made, files


def test_no_legend_covers_the_data_and_no_labels_collide(drawn):
    assert drawn[1] == []


def test_the_check_of_layout_can_fail():
    ax = style.axes()
    ax.plot([0, 1], label="line")
    ax.legend()
    ax.set_xticks([0.5, 0.51], ["first", "second"])
    faults = " ".join(layout_faults(ax.figure))
    assert "legend over" in faults
    assert "first meets second" in faults


def test_each_figure_and_table_is_made_once_for_the_folder_and_the_report(drawn):
    *_, made, files = drawn
    assert made == {"figures": len(files), "sensitivity": 1, "cycles": 1, "predictive_check": 1, "drivers": 1}


def test_it_opens_with_the_answer_and_needs_no_other_file(drawn, full):
    page = drawn[0]
    top, medians = page[: page.index("<h2>")], bm.summary(full)["median"]
    for name in ("r_max", "h", "SPR_MER", "generation_time"):
        assert f"<b>{medians[name]:#.3g}</b>" in top
    for said in ("simulated", "Births are booked 6 months", f"{medians['age_at_maturity']:#.3g} years"):
        assert said in wording(top)
    assert all(html.escape(problem[:30]) in top for problem in bm.doubts(full)["problem"])
    assert "50% at 105 and 95% at 120 cm FL" in section(page, "Fishing")
    assert f"{medians['F_MSY']:#.3g}" in section(page, "Fishing")
    assert f"IUCN Red List defines it (years) {medians['generation_time_cohort']:#.3g}" in wording(page)
    assert "4 chains of 1,000 draws" in page
    assert all(source.startswith(("data:", "#")) for source in re.findall('(?:src|href)="([^"]*)', page))


def test_it_uses_words_and_lists_exactly_the_sources_that_it_cites(drawn, blue_shark, no_pictures):
    for page in (drawn[0], page_of(blue_shark)):
        page = re.sub(r"<h2>Inputs and their sources.*?</section>", "", page, flags=re.DOTALL)  # the user's own
        body, _, references = wording(page).rpartition("References")
        typed = r"\S+\.csv|\w+ ?= ?\S+|\w+\(\S*|\w+ under \[|compare_mortality"  # file names, and advice to type
        assert re.findall(r"\w+_\w+", re.sub(typed, "", body)) == []
        found = re.findall(r"([A-Z][\wé]+(?: and [A-Z]\w+| et al\.)?)(?:'s)? \(?((?:19|20)\d\d)\b", body)
        cited = {" ".join(pair) for pair in found if pair[0] not in calendar.month_name}
        assert cited == {key for key, text in REFERENCES.items() if text in references}


def test_every_estimator_has_a_source_and_a_formula_that_gives_its_value():
    assert words.ESTIMATORS.keys() == ESTIMATORS.keys()
    traits, checked = {"K": 0.13, "Linf": 210.0, "A50": 7.0, "lifespan": 24.0}, 0
    for name, (source, formula) in words.ESTIMATORS.items():
        assert source.partition(")")[0].replace("(", "") in REFERENCES
        if re.fullmatch(r"([-+/^(). \d]|exp|ln|K|Linf|A50|lifespan)+", formula):
            python = re.sub(r"ln (\w+)", r"log(\1)", formula).replace("^", "**")
            python = re.sub(r"(?<=[\w)]) (?=[A-Za-z])", " * ", python)
            needs = {key: traits[key] for key in ESTIMATORS[name].__code__.co_varnames}
            assert pd.eval(python, local_dict=traits, engine="python") == pytest.approx(ESTIMATORS[name](**needs))
            checked += 1
    assert checked == 10


def test_the_life_table_gives_the_reported_r_max():
    result = bm.demography(bm.read_life("blue_shark_north").at_centre(), draws=1)
    table, r_max = schedule_table(result)["median"], bm.summary(result).loc["r_max", "median"]
    births = table["survivorship"] * table["fecundity"]
    assert (births * np.exp(-r_max * births.index)).sum() == pytest.approx(1)


def test_each_estimator_in_use_is_shown_as_a_run_of_its_own_would_give_it(blue_shark):
    table, life = estimator_table(blue_shark), bm.read_life("blue_shark_north")
    for name in ("jensen_maturity", "peterson_wroblewski"):
        alone = bm.demography(life.replace(**{"mortality.estimators": name}), draws=4000, seed=1)
        assert table.loc[(name, 0), "r_max"] == pytest.approx(bm.summary(alone).loc["r_max", "median"])
        assert table.loc[(name, 3), "median"] == pytest.approx(float(alone.posterior_predictive["M"][..., 3].median()))


@pytest.mark.filterwarnings("ignore:(No family fits well|The lognormal for r cannot have)")
def test_assessment_inputs_are_those_that_the_exports_write(blue_shark, tmp_path, no_pictures):
    said = section(page_of(blue_shark), "Assessment inputs")
    jabba = bm.export(blue_shark, "jabba", tmp_path)[0].read_text()
    median, sd = map(float, re.search(r"r.prior <- c\((.*), (.*)\) ", jabba).groups())
    assert f"lognormal, median {median:.4g} and SD of log {sd:.3g}" in said
    assert "understates how low r may be" in said
    assert "generalised gamma" not in said
    for state, path in zip(("low", "reference", "high"), bm.export(blue_shark, "ss3", tmp_path), strict=True):
        (line,) = (line for line in path.read_text().splitlines() if line.endswith("# SR_BH_steep"))
        assert f"{state} {float(line.split()[2]):#.3g}" in said


def test_sections_that_do_not_apply_are_left_out(blue_shark, sandbar_fit, no_pictures):
    page = page_of(blue_shark)
    assert not {"Data", "Priors", "Breeding cycle", "Checks", "Fishing"} & set(headings(page))
    assert "one picked at random" in page
    assert "nutpie" not in page
    assert not {"Productivity", "Life table"} & set(headings(page_of(sandbar_fit)))


@pytest.mark.parametrize("draws", [1, 300])
def test_a_run_with_nothing_uncertain_shows_no_intervals_states_or_draws(draws, tmp_path, capsys, no_pictures):
    (tmp_path / "m.toml").write_text(EXACT.format(draws=draws))
    result = bm.run(tmp_path / "m.toml")
    show_result(Exhibits(result))
    page, printed = page_of(result), capsys.readouterr().out
    for text in (wording(page).rpartition("References")[0], printed):  # one title has the word "prior"
        assert re.findall(r"(?i)interval|\bdraws?\b|median|states? of nature|\bprior", text) == []
        assert "Births follow the maturity curve" in text
    assert "0.2 at age 0, 0.5 at age 1 and 1 from age 2 on" in section(page, "Scenarios")
    assert f"{bm.stored_table(result, 'scenarios').loc[('late', 'r'), 'median']:#.3g}" in section(page, "Scenarios")


def test_one_draw_of_uncertain_inputs_is_not_passed_off_as_exact(no_pictures):
    life = bm.read_life("blue_shark_north").replace(pup_survival=0.6)
    assert "one random case" in page_of(bm.demography(life, draws=1, seed=1))


def test_stage_codes_and_a_wrongly_staged_animal_are_shown(no_pictures):
    frame = females()
    frame["stage"] = np.select([frame["maternal"], frame["mature"]], ["5", "3"], "1")
    frame.loc[frame["FL"].idxmax(), "stage"] = "2"
    stages = {
        "mature": bm.Stages("stage", yes=[3, 5], no=[1, 2], unknown=[9]),
        "maternal": bm.Stages("stage", yes=[5], no=[1, 2, 3], unknown=[9]),
    }
    fitted = bm.fit(read(frame[["FL", "stage"]], **stages), seed=1)
    page, worst = page_of(fitted), bm.least_credible(fitted, top=1)
    assert "Counted as mature stages 3, 5 of column stage not mature: 1, 2 unknown: 9" in section(page, "Data")
    assert "Counted as maternal stages 5 of" in section(page, "Data")
    assert re.search(rf"{worst.index[0]} immature 150 \S+ 1.00", section(page, "Wrong stages"))


def test_a_failed_check_comes_first_and_is_never_called_passed(sandbar, no_pictures):
    records = bm.metadata(sandbar)
    failed = records["diagnostics"] | {"converged": False, "problems": ["Runs disagree."], "max_r_hat": 1.2}
    doubts = [*records["doubts"], {"problem": "Runs disagree.", "level": "serious"}]
    page = page_of(extend(sandbar, records={"diagnostics": failed, "doubts": doubts}))
    assert page.index("NOT CONVERGED") < page.index("Runs disagree") < page.index('class="cards"')
    assert "passed" not in wording(page)
    assert re.search(r"1.2000 \S+ 0 NO", section(page, "Checks"))


def test_a_model_changed_by_hand_has_no_priors_but_shows_its_own_terms(sandbar, no_pictures):
    found, records = groups(sandbar), bm.metadata(sandbar)
    datasets = {name: data for name, data in found.items() if "prior" not in name}
    datasets["posterior"] = found["posterior"].assign(depth=found["posterior"]["lag"].assign_attrs(units=""))
    page = page_of(assemble(datasets, records | {"fit": records["fit"] | {"changed": True, "priors": {}, "given": []}}))
    assert "its priors are not recorded" in section(page, "Priors")
    assert "depth" in section(page, "Maturity and maternity")
    assert "Breeding cycle" not in headings(page)


@pytest.mark.parametrize("arviz", [0, 1])
def test_a_result_of_the_first_format_keeps_its_own_timing(arviz, no_pictures):
    result = bm.load(ROOT / f"tests/fixtures/result-1-arviz{arviz}.nc")
    said = wording(page_of(result))
    assert "as in the papers (no wait)" in said
    assert "takes every stage as right" in said


def test_growth_and_litter_fits_are_plotted_from_a_saved_result(tmp_path, capsys):
    columns = {"length": "STL", "age": "AgeAgree", "litter": "Emb", "unit": "mm", "where": {"Sex": "f"}}
    samples = bm.read_samples(bm.example_path("spottail_simulated.csv"), **columns)
    fits = {
        "growth": bm.fit_growth(samples, error="normal", seed=1),
        "litter": bm.fit_litter(samples, form="linear", seed=1),
    }
    life = bm.LifeHistory(
        **fits, maturity={"L50": 950, "L95": 1000}, cycle=1, gestation_lag=1, lifespan=16, mortality=0.2
    )
    shown = Exhibits(bm.load(bm.save(bm.demography(life, draws=500, seed=1), tmp_path / "posterior.nc")))
    for name, fitted in fits.items():
        assert shown.images(name)["png"] == style.png(getattr(bm.plots, name)(fitted))
    shown.images = lambda name: {}
    median, lower, upper = bm.summary(fits["growth"]).loc["K", ["median", "lower", "upper"]]
    assert f"{median:#.3g} {lower:#.3g} to {upper:#.3g}" in section(report_text(shown), "Growth and litter size")
    assert f"<b>{median:#.3g}</b>" in report_text(Exhibits(fits["growth"]))
    show_result(Exhibits(extend(fits["litter"], records={"name": "Litters alone"})))
    assert "Slope of litter size (pups per mm STL)" in capsys.readouterr().out


@pytest.mark.parametrize(("ending", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_vector_figures_are_the_same_bytes_from_the_same_seed(ending, start, tmp_path):
    (tmp_path / "m.toml").write_text(EXACT.format(draws=1).partition("[fishing]")[0])
    runs = []
    for out in (tmp_path / "a", tmp_path / "b"):
        arguments = ["run", str(tmp_path / "m.toml"), "--out", str(out), "--figures", ending, "--seed", "1"]
        assert CliRunner().invoke(app, arguments).exit_code == 0
        runs.append({path.name: path.read_bytes() for path in out.iterdir() if path.suffix != ".nc"})
    assert runs[0] == runs[1]
    assert runs[0][f"life_table.{ending}"].startswith(start)
    assert not any(name.endswith(".png") for name in runs[0])
    assert b"Type3" not in runs[0][f"ogives.{ending}"]


@pytest.mark.parametrize("heading", ["Life table", "Survivors"])
def test_one_new_exhibit_gets_its_files_its_check_for_clashes_and_its_place(heading, tmp_path, monkeypatch, request):
    def draw(table, _):
        ax = style.axes()
        ax.plot(table["alive"])
        return ax

    entry = Exhibit(
        "survivors",
        Needs("life", in_result=lambda shown: shown.demography),
        table=lambda shown: pd.DataFrame({"alive": [100, 86]}),
        table_figure=draw,
        section=heading,
        caption="Survivors of 100 pups.",
    )
    EXHIBITS.append(entry)
    request.addfinalizer(EXHIBITS.pop)
    (tmp_path / "m.toml").write_text(EXACT.format(draws=1).partition("[fishing]")[0])
    arguments = ["run", str(tmp_path / "m.toml"), "--out", str(tmp_path / "out")]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert pd.read_csv(tmp_path / "out/survivors.csv")["alive"].tolist() == [100, 86]
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert base64.b64encode((tmp_path / "out/survivors.png").read_bytes()).decode() in page
    assert "Survivors of 100 pups." in section(page, heading)

    for path in (tmp_path / "out").iterdir():
        if path.name != "survivors.png":
            path.unlink()
    monkeypatch.setattr(Analysis, "result", lambda _: pytest.fail("the analysis was started"))
    assert re.search(r"Already there: \S*survivors.png", str(CliRunner().invoke(app, arguments).exception))


WITH_A_NEW_FIT = """
import numpy as np
import bayesmat as bm
from bayesmat.fits import assembly, table
from bayesmat.results.container import from_flat_draws
from bayesmat.results.names import Variable, label
from bayesmat.sampling.nuts import Sampler

VARIABLES = {"pup_length": Variable("mean length of a pup", "cm"), "sigma": Variable("spread of pups' lengths", "cm")}

class Settings(Sampler):
    pass

def run(samples, priors, settings, sampling):
    pup_length, sigma = np.random.default_rng(1).normal([[62], [3]], 0.01, (2, 4000))
    posterior = label(from_flat_draws({"pup_length": pup_length, "sigma": sigma}, 4), VARIABLES)
    record = {"animals": 2, "priors": {"pup_length": {"distribution": "Normal", "mu": 60, "sigma": 9}}}
    record |= {"chains": 4, "draws": 1000, "tune": 1000, "target_accept": 0.9, "seed": 1}
    statistics = {"diverging": np.zeros(4000, bool)}
    return assembly.checked_result({"posterior": posterior}, statistics, samples, "birth_size_fit", record, [])

table.FITS += (table.FitKind("birth_size", "Size at birth", Settings, run, VARIABLES),)
table.SIDE_FITS = table.FITS[1:]

from bayesmat.analysis.outputs import may_write
from bayesmat.analysis.running import Analysis
from bayesmat.cli import app
from bayesmat.modelfile.reading import read_model

for name in ("alone", "beside"):
    assert may_write(Analysis(read_model(f"{name}.toml")), "birth_size.csv")
    app(["run", f"{name}.toml", "--out", name, "--quiet"], standalone_mode=False)
assert not may_write(Analysis(read_model("blacktip")), "birth_size.csv")
bm.report(run(Analysis(read_model("alone.toml")).samples, None, None, None), "unnamed.html")
"""


def test_a_new_fit_is_shown_from_the_table_of_fits_alone(tmp_path):
    """In another process, since the model file's keys and the exhibits are made from that table on import."""
    tables = f'[data]\nfile = "{bm.example_path("spottail_simulated.csv").as_posix()}"\nlength = "STL"\n'
    tables += 'litter = "Emb"\nunit = "mm"\nwhere = { Sex = "f" }\n[birth_size_fit]\n'
    (tmp_path / "alone.toml").write_text(tables)
    (tmp_path / "beside.toml").write_text(EXACT.format(draws=1).partition("[fishing]")[0] + tables)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", WITH_A_NEW_FIT]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.search(r"pup_length +62 .* Mean length of a pup \(cm\)", done.stdout)
    assert "<h1>Size at birth</h1>" in (tmp_path / "unnamed.html").read_text("utf-8")
    for name in ("alone", "beside"):
        assert pd.read_csv(tmp_path / name / "birth_size.csv")["variable"].tolist() == ["pup_length", "sigma"]
        page = (tmp_path / name / "report.html").read_text("utf-8")
        assert "Mean length of a pup (cm) 62.0" in section(page, "Size at birth")
        assert "Spread of pups' lengths (cm) 3.00" in section(page, "Size at birth")
        assert "Mean length of a pup normal, mean 60 and SD 9" in section(page, "Priors")
        assert re.search(r"Size at birth \S+ \S+ 0 yes", section(page, "Checks"))
        assert "Size at birth was fitted to 2 animals." in section(page, "Methods")


def test_typesetting_leaves_advice_typeable_and_markup_as_text():
    assert pages.typeset("r_max by jensen_growth") == "r<sub>max</sub> by Jensen (1996) by growth"
    for text in ("set P_Max = 1 under [priors]", 'priors={"P_Max": 1}', "r_max.csv", "<i>\x01"):
        assert pages.typeset(text) == html.escape(text.replace("\x01", "")).replace("&quot;", "&#34;")
