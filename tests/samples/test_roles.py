"""Pregnancy, dates, several readings of age, units, and summarised data."""

import datetime

import numpy as np
import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.modelfile.data import DataTable
from tests.samples.sheets import ANIMALS, HEADER, LENGTHS, WORKBOOKS, Percent, animals, save, with_column

FRAME = pd.DataFrame(ANIMALS, columns=HEADER)


@pytest.mark.parametrize(
    ("role", "header", "words"),
    [
        ("mature", "Madurez", ("Inmadura", "Madura")),
        ("mature", "Maturidade", ("imaturo", "maturo")),
        ("mature", "Maturité", ("juvénile", "adulte")),
        ("mature", "Mature (S/N)", ("N", "S")),
        ("maternal", "maternal", ("no", "Sí")),
        ("maternal", "Maternidade", ("não", "sim")),
        ("maternal", "maternité", ("non", "OUI")),
        ("maternal", "maternal", ("FAUX", "VRAI")),
        ("pregnant", "Pregnant?", ("not pregnant", "Pregnant")),
        ("pregnant", "Preñada", ("no grávida", "grávida")),
        ("pregnant", "gestante", ("non-gestante", "gestante")),
    ],
)
def test_status_words_need_no_set_up(read_rows, role, header, words):
    samples = read_rows(
        [["id", "Talla (cm)", header], *([f"a{i}", row[0], words[row[1]]] for i, row in enumerate(ANIMALS))]
    )
    assert samples.data[role].tolist() == FRAME["mature"].tolist()
    assert samples.record()[role] == 7


def test_pregnant_stands_in_for_maternal_and_never_beside_it():
    both = FRAME.assign(pregnant=FRAME["mature"])
    assert not bm.read_samples(both).has("pregnant")
    with pytest.raises(bm.InputError, match="Both maternal and pregnant"):
        bm.read_samples(both, maternal="maternal", pregnant="pregnant")
    adults_only = both.drop(columns="maternal").assign(pregnant=FRAME["maternal"].where(FRAME["mature"] == 1))
    filled = bm.read_samples(adults_only, immature_not_maternal=True)
    assert filled.data["pregnant"].tolist() == FRAME["maternal"].tolist()
    assert "pregnant   3 of the 12" in repr(filled)
    assert not bm.read_samples(adults_only.assign(pregnant=list("ABC") * 4)).has("pregnant")


@pytest.mark.parametrize("header", ["Pregnant", "is_gravid", "Preñada", "Prenhe", "Gestante", "Embryos present"])
def test_pregnancy_given_as_maternal(header):
    with pytest.warns(bm.BayesmatWarning, match="looks biennial.*pregnant=.*gestation_months"):
        bm.read_samples(FRAME.rename(columns={"maternal": header}), maternal=header)


@pytest.mark.parametrize(
    ("cells", "options", "months", "years"),
    [
        ([1, "12", "NA"], {}, [1.5, 12.5, np.nan], None),
        (["Jan", "août", "Dezembro"], {}, [1.5, 8.5, 12.5], None),
        (["2024-01-01", "2023-12-31 23:59", 20240215], {}, [1, 12 + 30 / 31, 2 + 14 / 29], [2024, 2023, 2024]),
        (["01/02/2024", "16/04/2024", ""], {}, [2, 4.5, np.nan], [2024, 2024, np.nan]),
        (["02/01/2024", "04/16/2024", "4/16/98"], {}, [2, 4.5, 4.5], [2024, 2024, 1998]),
        (["01/02/2024"] * 3, {"date_order": "mdy"}, [1 + 1 / 31] * 3, [2024] * 3),
        (["16 de abril de 2019", "1er mars 2020", "May 2021"], {}, [4.5, 3, 5.5], [2019, 2020, 2021]),
        ([datetime.date(2020, 6, 16), pd.Timestamp("2021-01-01"), pd.NaT], {}, [6.5, 1, np.nan], [2020, 2021, np.nan]),
    ],
)
def test_months_and_years(cells, options, months, years):
    frame = FRAME.assign(when=pd.Series(cells * 4, dtype=object))
    data = bm.read_samples(frame, month="when", year="when" if years else None, **options).data
    np.testing.assert_allclose(data["month"], months * 4)
    if years:
        np.testing.assert_array_equal(data["year"], years * 4)


@pytest.mark.parametrize(
    ("role", "cells", "message"),
    [
        ("month", ["01/02/2024", "03/04/2024"], 'row.*2.*date_order="dmy" if the day is first'),
        ("month", ["13/02/2024", "02/13/2024"], "in one order throughout"),
        ("month", [12, 13], "'13' cannot be read as a month"),
        ("month", [4.5, 45000], "'4.5', '45000' cannot"),
        ("month", ["jui", "2023-02-29"], "'jui', '2023-02-29' cannot"),
        ("year", [2019, 19], "'19' cannot be read as a year"),
    ],
)
def test_dates_are_never_guessed(role, cells, message):
    with pytest.raises(bm.InputError, match=message):
        bm.read_samples(FRAME.assign(when=cells * 6), **{role: "when"})


def test_several_readings_and_completed_years():
    frame = pd.DataFrame({"FL": [90, 120, 150], "a": [1, 4, None], "b": [2, None, 9]})
    samples = bm.read_samples(frame, age=["a", "b"])
    expected = [[1.5, 1, 2], [4, 4, np.nan], [9, np.nan, 9]]
    np.testing.assert_array_equal(samples.data[["age", "age_1", "age_2"]], expected)
    assert samples.completed_years
    assert "completed years" in repr(samples)
    assert not bm.read_samples(frame, age=["a", "b"], completed_years=False).completed_years
    assert not bm.read_samples(frame.assign(b=2.5), age=["a", "b"]).completed_years
    assert bm.read_samples(frame.assign(b=2.5), age="b", completed_years=True).record()["completed_years"]


@pytest.mark.parametrize(
    ("header", "per_year", "options"),
    [
        ("age_days", 365.25, {}),
        ("Age (months)", 12, {}),
        ("AgeInMonths", 12, {}),
        ("Edad (días)", 365.25, {}),
        ("Âge [mois]", 12, {}),
        ("Idade em meses", 12, {}),
        ("Reader 1 (months)", 12, {"age": "Reader 1 (months)"}),
        ("Estimated age in weeks", 365.25 / 7, {"age": "Estimated age in weeks"}),
        ("est_days", 365.25, {"age": "est_days"}),
        ("Age from birth month", 1, {"age": "Age from birth month", "completed_years": False}),
        ("age", 12, {"age_unit": "months"}),
    ],
)
def test_ages_are_converted_to_years(read_rows, header, per_year, options):
    samples = read_rows([[header, "mature"], *([age * per_year, int(age > 2)] for age in range(1, 6))], **options)
    assert samples.data["age"].tolist() == pytest.approx([1, 2, 3, 4, 5])
    assert not samples.completed_years


@pytest.mark.parametrize(
    ("header", "unit", "per_year"),
    [("Age_month_est", "months", 12), ("Age corrected for months at liberty", "months", 12), ("Aged", "days", 365.25)],
)
def test_an_unsure_unit_of_age_is_asked_for(header, unit, per_year):
    frame = pd.DataFrame({header: [6, 12, 30], "mature": [0, 0, 1]})
    with pytest.raises(bm.InputError, match=f'from 6 to 30.*age_unit="{unit}" or age_unit="years"'):
        bm.read_samples(frame, age=header)
    assert bm.read_samples(frame, age=header, age_unit="years").data["age"].tolist() == [6, 12, 30]
    assert bm.read_samples(frame, age=header, age_unit=unit).data["age"].max() == 30 / per_year


@pytest.mark.parametrize(
    ("header", "codes", "years"),
    [
        ("units", ["weeks"] * 3, [18 * 7 / 365.25, 4 * 7 / 365.25, 9 * 7 / 365.25]),
        ("Unit", ["mo", "yr", "yr"], [1.5, 4, 9]),
        ("Counted in", ["mo", "yr", "yr"], [1.5, 4, 9]),
    ],
)
def test_a_column_that_may_give_each_ages_unit_is_asked_about(header, codes, years):
    frame = pd.DataFrame({"age": [18, 4, 9], "mature": [0, 0, 1], "time at liberty": [30, 14, 90], header: codes})
    with pytest.raises(bm.InputError, match=f'not certain.*age_unit="{header}"; if not, age_unit="years"'):
        bm.read_samples(frame)
    assert bm.read_samples(frame, age_unit=header).data["age"].tolist() == pytest.approx(years)
    assert bm.read_samples(frame, age_unit="years").data["age"].tolist() == [18, 4, 9]
    with pytest.raises(bm.InputError, match="Did you mean 'months'"):
        bm.read_samples(frame, age_unit="month")


def test_mixed_units_under_any_header_are_asked_about_if_they_bring_the_lengths_together():
    frame = pd.DataFrame({"TL": LENGTHS, "mature": FRAME["mature"], "Tape": ["cm", "in"] * 6})
    assert bm.read_samples(frame, unit="cm").data["length"].tolist() == LENGTHS
    mixed = frame.assign(TL=frame["TL"] / ([1, 2.54] * 6))
    with pytest.raises(bm.InputError, match='not certain.*unit_column="Tape"'):
        bm.read_samples(mixed, unit="cm")
    assert bm.read_samples(mixed, unit_column="Tape").data["length"].tolist() == pytest.approx(LENGTHS)


def test_the_precision_of_a_date_is_no_unit_of_age():
    frame = pd.DataFrame({"age": [18, 4, 9, 6], "mature": [1, 0, 1, 0], "Known to": ["day", "day", "month", "year"]})
    assert bm.read_samples(frame).data["age"].tolist() == [18, 4, 9, 6]


def test_ages_that_cannot_be_years():
    frame = pd.DataFrame({"age": [200, 300, 480], "mature": [0, 1, 1]})
    with pytest.warns(bm.BayesmatWarning, match='age_unit="days"'):
        bm.read_samples(frame)
    with pytest.raises(bm.InputError, match="row 4: no shark or ray is 960"):
        bm.read_samples(frame.assign(age=2 * frame["age"] - [0, 100, 0]))
    by_row = bm.read_samples(frame.assign(age=[6, 2, 730.5], age_unit=["months", "yr", "days"]))
    assert by_row.data["age"].tolist() == [0.5, 2, 2]


@pytest.mark.parametrize(
    ("length", "header", "codes", "factors"),
    [
        ("FL", "unit", ["cm", "mm", "cm"], [1, 10, 1]),
        ("FL", "LengthUnits", ["CM", "m", "cm"], [1, 0.01, 1]),
        ("Talla", "Unidad", ["cm", "pulgadas", "centímetros"], [1, 1 / 2.54, 1]),
        ("LngtClass", "LngtCode", [1, ".", 1], [1, 10, 1]),
    ],
)
def test_a_column_gives_each_rows_unit(read_rows, length, header, codes, factors):
    rows = [[row[0] * factors[i % 3], *row[1:]] for i, row in enumerate(ANIMALS)]
    sheet = with_column(header, codes, rows, [length, *HEADER[1:]])
    samples = read_rows(sheet)
    assert (animals(samples), samples.unit) == (ANIMALS, "cm")
    assert read_rows(sheet, unit="mm").data["length"].tolist() == pytest.approx([10 * x for x in LENGTHS])


def test_units_that_are_not_the_lengths(read_rows):
    assert animals(read_rows(with_column("mesh unit", ["mm"], header=["FL", *HEADER[1:]]))) == ANIMALS
    with pytest.raises(bm.InputError, match="not certain that these are the units"):
        read_rows(with_column("unit", ["mm"]))
    assert animals(read_rows(with_column("unit", ["mm"]), unit_column=False)) == ANIMALS
    with pytest.raises(bm.InputError, match="rows 3, 5.*no known unit.*unit_column=False.*fill_down"):
        read_rows(with_column("unit", ["cm", ""]))
    inches = read_rows([["FL (in)", *HEADER[1:]], *([row[0] / 2.54, *row[1:]] for row in ANIMALS)])
    assert (animals(inches), inches.unit) == (ANIMALS, "cm")


@pytest.mark.parametrize("options", [{}, {"unit": "cm"}])
@pytest.mark.parametrize("order", [["TL", "mature", "ovum", "units"], ["units", "ovum", "TL", "mature"]])
def test_a_unit_beside_another_measurement_is_asked_about(order, options):
    frame = FRAME.assign(TL=LENGTHS, ovum=30, units="mm")[order]
    with pytest.raises(bm.InputError, match='not certain.*unit_column="units".*unit_column=False'):
        bm.read_samples(frame, **options)
    assert bm.read_samples(frame, unit_column=False, **options).data["length"].tolist() == LENGTHS


@pytest.mark.parametrize(
    "columns",
    [
        {"units": "mm", "ovum": 30},
        {"stage": 3, "units": "mm"},
        {"FL": 900, "units": "mm"},
        {"weight": 30, "length_unit": "mm"},
    ],
)
def test_a_unit_that_is_clearly_the_lengths(columns):
    frame = pd.DataFrame({"TL": 10 * FRAME["FL_cm"], **columns, "mature": FRAME["mature"]})
    assert bm.read_samples(frame, length="TL", unit="cm").data["length"].tolist() == LENGTHS


def test_mixed_units_are_applied_only_if_they_make_the_lengths_agree():
    frame = pd.DataFrame({"TL": LENGTHS, "mature": FRAME["mature"], "ovum": 30, "units": ["mm", "cm"] * 6})
    with pytest.raises(bm.InputError, match="not certain"):
        bm.read_samples(frame, unit="cm")
    assert bm.read_samples(frame.assign(TL=frame["TL"] * ([10, 1] * 6)), unit="cm").data["length"].tolist() == LENGTHS


def test_a_mention_of_inches_converts_nothing():
    with pytest.warns(bm.BayesmatWarning, match="was not converted"):
        samples = bm.read_samples(FRAME.rename(columns={"FL_cm": "FL (converted from inches)"}), unit="cm")
    assert animals(samples) == ANIMALS


MATURE = [0, 1, 4, 10, 16, 19, 20]


@pytest.mark.parametrize(
    ("header", "cell", "suffix", "options"),
    [
        ("mature", lambda k: k / 20, "csv", {}),
        ("mature", lambda k: k / 20, "csv", {"count": "n"}),
        ("Mature", lambda k: f"{5 * k} %", "csv", {}),
        ("% mature", lambda k: 5 * k, "csv", {}),
        ("prop_mature", lambda k: k / 20, "csv", {}),
        ("No. mature", lambda k: k, "csv", {}),
        ("k", lambda k: k, "csv", {"mature": bm.Counts(yes="k", total="n")}),
        ("k", lambda k: 20 - k, "csv", {"mature": bm.Counts(no="k", total="n")}),
        ("p", lambda k: 5 * k, "csv", {"mature": bm.Counts(share="p", total="n")}),
        *[("mature", lambda k: Percent(k / 20), suffix, {}) for suffix in WORKBOOKS],
    ],
)
def test_summarised_data(read_rows, header, cell, suffix, options):
    rows = [["age", "n", header], *([age, 20, cell(k)] for age, k in enumerate(MATURE, 1))]
    data = read_rows(rows, suffix, **options).data
    assert (data["count"] * data["mature"]).groupby(data["age"]).sum().tolist() == MATURE
    assert data["count"].sum() == 140


def test_shares_that_are_symmetric_about_age_4_give_that_a50(tmp_path):
    save(tmp_path / "s.csv", [["age", "examined", "p"], *([age, 20, k / 20] for age, k in enumerate(MATURE, 1))])
    samples = DataTable(file="s.csv", mature={"share": "p", "total": "examined"}).read(tmp_path)
    assert bm.fit_ml(samples, curve="maturity", by="age").estimates["A50"] == pytest.approx(4, abs=1e-3)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([["age", "mature"], [1, 0.2], [2, 0.8]], {}, r"holds shares.*Counts\(share="),
        ([["age", "n", "mature"], [1, 3, 0.33], [2, 3, 0.52]], {}, "row 3: a share of '0.52' among 3"),
        ([["age", "n", "mature"], [1, 9, 2], [2, 9, 7]], {}, r'Counts\(yes="mature", total="..."\)'),
        ([["age", "n", "k"], [1, 9, 2], [2, 9, 12]], {"mature": bm.Counts(yes="k", total="n")}, "Row 3.*more animals"),
        ([["TL", "mature"], ["300-325", 0], ["325-350", 1], [">350", 1]], {}, "row 4: '>350' is not a class"),
        ([["TL", "mature"], [300, 0], ["325-350", 1], [360, 1]], {}, "row 3: '325-350' cannot be read"),
    ],
)
def test_summaries_that_do_not_say_enough(read_rows, rows, options, message):
    with pytest.raises(bm.InputError, match=message):
        read_rows(rows, **options)


@pytest.mark.parametrize("form", ["{}-{}", "{} – {}", "{} to {}", "[{},{})", "({},{}]", "{}-<{}", "{},0 a {},0"])
def test_classes_are_taken_at_their_middles(read_rows, form):
    rows = [["Size class", "mature"], *([form.format(low, low + 25), int(low > 300)] for low in (300, 325, 350))]
    assert read_rows(rows).data["length"].tolist() == [312.5, 337.5, 362.5]
