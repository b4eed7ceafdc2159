"""Dates and formulas as Excel, and the programs that write its files, leave them."""

import datetime

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import bayesmat as bm
from bayesmat.tables.dates import read_dates
from tests.samples.sheets import ANIMALS, HEADER, animals, rewritten

DATES = [datetime.datetime(2019, 2, 1) + datetime.timedelta(7 * week) for week in range(12)]


def read(cells, role="month", **options):
    return read_dates(pd.Series(cells, dtype=object), "Date", role, **options).tolist()


def test_day_numbers():
    assert read([43525, "43525", 43525.75, "43525,75", "2019-03-01"]) == [3.0] * 5
    assert read([43465, 43466], "year") == [2018, 2019]


@pytest.mark.parametrize("cells", [[17956], [21609], [99999], [3, 43525], [datetime.datetime(1900, 1, 3)]])
def test_numbers_that_may_not_be_excels_dates(cells):
    """R's and Stata's numbers for 1 March 2019; a code; a number among months; and the month 3 shown as a date."""
    with pytest.raises(bm.InputError, match="cannot be read as a month"):
        read(cells)


@pytest.mark.parametrize(
    "text",
    [
        "Tuesday, 12 March 2019",
        "Tuesday, March 12, 2019 2:30 PM",
        "Tue 12-Mar-2019",
        "martes, 12 de marzo de 2019",
        "terça-feira, 12 de março de 2019",
        "mardi 12 mars 2019",
    ],
)
def test_long_dates(text):
    assert (read([text]), read([text], "year")) == ([3 + 11 / 31], [2019])


@pytest.mark.parametrize("seasons", [["2008-09", "2011-12"], ["2008/09", "2018/19"], ["1999/00", "2018 / 2019"]])
def test_a_season_has_a_first_year_and_no_month(seasons):
    assert read([*seasons, "NA"], "year")[:2] == [int(season[:4]) for season in seasons]
    with pytest.raises(bm.InputError, match=f"'{seasons[0]}'.* cannot be read as a month"):
        read(seasons)


def test_a_month_may_look_like_a_season():
    assert (read(["2008-09", "2008-10"]), read(["2008-09"])) == ([9.5, 10.5], [9.5])


@given(st.dates(datetime.date(1970, 1, 1), datetime.date(2025, 1, 1)))
def test_every_way_of_writing_a_date_agrees(date):
    cells = [date, date.toordinal() - 693594, f"{date:%A, %d %B %Y}", f"{date:%b %d, %Y}", f"{date:%Y%m%d}"]
    assert set(read(cells, "year")) == {date.year}
    np.testing.assert_allclose(read(cells), date.month + (date.day - 1) / pd.Timestamp(date).days_in_month)


@pytest.mark.parametrize("typed", ["%d/%m/%Y", "%m/%d/%y"])
@pytest.mark.parametrize("saved", [lambda date: date, str, lambda date: date.toordinal() - 693594])
def test_a_column_in_which_excel_swapped_day_and_month(typed, saved):
    cells = [saved(d.replace(month=d.day, day=d.month)) if d.day <= 12 else d.strftime(typed) for d in DATES]
    with pytest.raises(bm.InputError, match="Column 'Date' mixes dates .* swapped day and month"):
        read(cells)
    assert read(cells, "year") == [2019] * 12


def test_dates_beside_text_that_show_no_swap():
    assert read([*DATES[:6], *(f"{date:%d/%m/%Y}" for date in DATES[6:])]) == read(DATES)


def with_formulas(path, value=lambda mature: 0):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEADER, "adult"])
        for i, row in enumerate(ANIMALS, 1):
            sheet.write_row(i, 0, row)
            sheet.write_formula(i, 3, f"=IF(B{i + 1}>0,1,0)", None, value(row[1]))
        sheet.write(13, 1, "Total")
        sheet.write_formula(13, 0, "=SUM(A2:A13)", None, value(sum(row[0] for row in ANIMALS)))
    return path


@pytest.mark.parametrize("saved", [b"<v>0</v>", b"<v></v>", b"<v />", b""])
def test_formulas_with_no_saved_values(tmp_path, saved):
    path = rewritten(with_formulas(tmp_path / "f.xlsx"), b"</f><v>0</v>", b"</f>" + saved)
    with pytest.raises(bm.InputError, match="Column 'adult' holds formulas .* Open and save the workbook"):
        bm.read_samples(path, mature="adult")
    with pytest.warns(bm.BayesmatWarning, match="Column 'adult' holds formulas"):
        assert animals(bm.read_samples(path, mature="mature", maternal="maternal")) == ANIMALS


def test_formulas_with_saved_values(tmp_path):
    path = with_formulas(tmp_path / "f.xlsx", lambda value: value)
    assert animals(bm.read_samples(path, mature="adult", maternal="maternal")) == ANIMALS
