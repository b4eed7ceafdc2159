"""Answers as people give them: with repeats, on a bound, in the wrong unit, or with a percent sign."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from odf import opendocument
from odf.table import TableCell

import bayesmat as bm
from bayesmat.distributions import cdf
from bayesmat.elicitation import CONSENSUS, Judgement, Workshop, pool, read_form, write_form
from bayesmat.elicitation.judgement.judgements import ANSWERS
from bayesmat.support.doubts import already_warned

YEARS = {"question": "years_between"}
LONGER = {"quantity": "lag", "reference": 151, "unit": "cm"}


def said(*values, method="four_point", quantity="P_Max", expert="Expert A", **more):
    numbers = dict(zip(ANSWERS[method], (*values, 90), strict=False))
    return Judgement(expert=expert, quantity=quantity, **numbers, **more)


ANNUAL = [
    said(1, 1, 2, **YEARS),
    said(1, 1, 1, **YEARS),
    said(1, 1, 1, 1, 2, method="quartiles", **YEARS),
    said(90, 100, 100),
    said(100, 100, 100),
    Judgement(expert="A", quantity="P_Max", edges=[80, 90, 100], chips=[0, 6]),
    Judgement(expert="A", quantity="P_Max", annual=100),
]


@pytest.mark.parametrize("one", ANNUAL, ids=lambda one: one.in_words)
def test_annual_answers_put_their_mass_near_one(one):
    assert 1 - cdf(one.spec, 0.85) > (0.7 if one.highest == 2 and one.best else 0.9)


@pytest.mark.parametrize(
    ("values", "more", "middle"),
    [
        ((1, 2, 2, 3, 3), {"method": "tertiles", **YEARS}, 2),
        ((2, 2, 3), YEARS, 2),
        ((2, 2, 2), YEARS, 2),
        ((40, 50, 50, 50, 60), {"method": "quartiles"}, 50),
        ((0, 50, 100), {}, 50),
        ((11, 12, 12), {"quantity": "gestation"}, 12),
        ((0, 0, 10), LONGER, 1),
    ],
)
def test_repeated_values_are_read_as_rounded(values, more, middle):
    assert said(*values, **more).feedback()["50%"] == pytest.approx(middle, rel=0.1)


@given(st.lists(st.integers(1, 5), min_size=5, max_size=5).map(sorted), st.sampled_from(["quartiles", "tertiles"]))
def test_any_whole_years_in_order_are_accepted_and_read_back_near_the_median(years, method):
    with already_warned():
        one = said(*years, method=method, **YEARS)
    assert years[1] - 0.5 <= one.feedback()["50%"] <= years[3] + 0.5


def test_what_no_stock_could_have_is_refused():
    for values, quantity in (((0, 0, 0), "litter"), ((20, 100, 100), "M")):
        with pytest.raises(bm.InputError, match="no stock could have"):
            said(*values, quantity=quantity)


def test_chances_of_cycles_become_the_weights():
    a = Judgement(expert="A", quantity="P_Max", annual=80, biennial=20)
    b = Judgement(expert="B", quantity="P_Max", biennial=50, longer=50)
    weights = {"annual": 0.6, "biennial": 0.275, "triennial": 0, "longer": 0.125, "other": 0}
    assert pool([a, b], weights={"A": 3}).cycle_weights == pytest.approx(weights)
    assert pool([a, b.replace(expert=CONSENSUS)], method="consensus").cycle_weights["longer"] == 0.5
    assert pool([a, said(90, 100, 100)]).cycle_weights["annual"] == pytest.approx(0.9, abs=0.01)
    assert pool([said(65, 70, 75)]).cycle_weights["other"] > 0.99


@pytest.mark.parametrize(
    ("slip", "sound", "more", "message"),
    [
        ((40, 47, 55), (2, 3, 5), YEARS, "47 years between litters, for an animal that lives about 31"),
        ((1, 2, 40), (1, 2, 6), YEARS, "40 years between litters"),
        ((1, 2, 3), (15, 25, 40), {}, "50 years between litters"),
        ((155, 160, 170), (0, 10, 25), LONGER, "first birth at 311 cm"),
        ((0.02, 0.05, 0.1), (2, 5, 10), {"quantity": "lag", "question": "percent"}, "write 5"),
        ((40, 50, 60), (4, 6, 9), {"quantity": "litter"}, "50 pups"),
        ((2, 3, 4), (35, 45, 60), {"quantity": "lifespan"}, "lifespan of 3 years"),
        ((0.1, 0.15, 0.2), (5, 10, 20), {"quantity": "M"}, "0.15 of 100 females die"),
        ((10, 15, 20), (0.1, 0.15, 0.3), {"quantity": "M", "question": "rate"}, "100 of 100 females die"),
        ((0.8, 1, 1.2), (9, 12, 24), {"quantity": "gestation"}, "pregnancy of 1 months"),
    ],
)
def test_slips_are_questioned_and_sound_answers_are_not(consequences, slip, sound, more, message):
    with already_warned():
        slip, sound = said(*slip, **more), said(*sound, **more)
    assert message in consequences.queries(slip)[0]
    assert consequences.queries(sound) == []


def filled_form(path, cells, **form):
    """A form whose cells ending in % are stored as a spreadsheet would store them."""
    book = openpyxl.load_workbook(write_form(path, method="four_point", **form))
    column = {cell.value: cell.column for cell in book["answers"][1]}
    for name, typed in zip(("expert", *ANSWERS["four_point"]), ("Expert A", *cells), strict=True):
        cell = book["answers"].cell(2, column[name], typed)
        if str(typed).endswith("%"):
            cell.value, cell.number_format = float(typed[:-1]) / 100, "0%"
    book.save(path)
    return path


@pytest.mark.parametrize("quantity", ["lag", "M", "P_Max"])
@pytest.mark.parametrize("cells", [("1%", "5%", "15%", "80%"), ("1%", 5, 15, 80)])
def test_a_typed_percent_sign_means_percent(tmp_path, quantity, cells):
    (one,) = read_form(filled_form(tmp_path / "form.xlsx", cells, quantities=quantity))
    assert one.answers == {"lowest": 1, "best": 5, "highest": 15, "confidence": 80}


def save_as(path, row, percent):
    """A table of one row, whose cell named `percent` is formatted as a percentage."""
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("answers")
        for column, (key, value) in enumerate(row.items()):
            sheet.write(0, column, key)
            sheet.write(1, column, value, xlwt.easyxf(num_format_str="0%" if key == percent else "General"))
    else:
        pd.DataFrame([row]).to_excel(path, index=False, engine="odf")
        book = opendocument.load(path)
        book.getElementsByType(TableCell)[len(row) + list(row).index(percent)].setAttribute("valuetype", "percentage")
    book.save(str(path))
    return path


@pytest.mark.parametrize("name", ["form.ods", "form.xls"])
def test_an_answer_below_one_is_read_as_in_xlsx(tmp_path, name):
    row = {"expert": "A", "quantity": "lag", "question": "percent", "lowest": 0.5, "best": 0.05, "highest": 15}
    (one,) = read_form(save_as(tmp_path / name, row | {"confidence": 80}, percent="best"))
    (in_xlsx,) = read_form(filled_form(tmp_path / "form.xlsx", (0.5, "5%", 15, 80), quantities="lag"))
    assert one.answers == in_xlsx.answers == {"lowest": 0.5, "best": 5, "highest": 15, "confidence": 80}


def test_percent_signs_in_other_files_and_on_other_scales(tmp_path):
    with pytest.raises(bm.InputError, match="row 2: the answer is in percent, but the question is in 'cm'"):
        read_form(filled_form(tmp_path / "a.xlsx", ("1%", "5%", "15%", 80), quantities="lag", reference=151, unit="cm"))
    row = {"expert": "A", "quantity": "M", "lowest": "5%", "best": "10,5 %", "highest": 20, "confidence": "80%"}
    pd.DataFrame([row]).to_csv(tmp_path / "a.csv", index=False)
    assert read_form(tmp_path / "a.csv")[0].best == 10.5
    with pytest.raises(bm.InputError, match="Write years_between under question"):
        read_form(pd.DataFrame([row | {"quantity": "P_Max", "unit": "years", "lowest": 1, "best": 2, "highest": 3}]))


def test_plots_are_on_the_scale_of_the_question_with_each_answer_drawn(tmp_path):
    workshop = Workshop(tmp_path / "workshop.json", made_up=True)
    workshop.add(said(1.5, 2, 3, **YEARS), said(2, 3, 4, expert="B", **YEARS), said(25, 40, 50, expert="C"))
    ax = bm.plots.beliefs(workshop.beliefs("P_Max"), quantity="P_Max")
    assert ax.get_xlabel().endswith("(years)")
    dots = [line.get_xdata() for line in ax.lines if line.get_markerfacecolor() == "white"]
    assert np.array(dots) == pytest.approx(np.array([[1.5, 2, 3], [2, 3, 4], [4, 2.5, 2]]))
    x, y = ax.lines[0].get_data()
    height = y.max() - y
    assert x[np.searchsorted(height.cumsum(), height.sum() / 2)] == pytest.approx(2, abs=0.06)
