"""Animals that are in the sheet more than once."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import bayesmat as bm
from bayesmat.cli import app
from bayesmat.modelfile.data import DataTable

LENGTHS = np.random.default_rng(1).integers(70, 150, 60)
ONCE = pd.DataFrame({"tag": range(501, 561), "TL_cm": LENGTHS, "mature": (LENGTHS > 105).astype(int)})
THRICE = ONCE.loc[ONCE.index.repeat(3)]
RECAPTURES = pd.concat([ONCE, ONCE[:6].assign(TL_cm=LENGTHS[:6] + 20)])
TRIPS = ONCE.assign(trip=np.repeat(["May", "June"], 30), tag=[*range(1, 31)] * 2)


def fingerprint(frame, **options):
    return bm.read_samples(frame, **options).record()["sha256"]


@pytest.mark.parametrize("header", ["tag", "Specimen No.", "Kennung"])
@pytest.mark.parametrize("frame", [THRICE, pd.concat([ONCE] * 3), THRICE.assign(embryo_mm=range(180))])
def test_repeats_are_doubted_under_any_header_and_the_advice_works(frame, header):
    frame = frame.rename(columns={"tag": header})
    with pytest.warns(bm.BayesmatWarning, match=f'120 of 180 rows.*up to 43%.*id="{header}" and repeats="first"'):
        assert len(bm.read_samples(frame)) == 180
    assert len(bm.read_samples(frame, repeats="all")) == 180
    kept = bm.read_samples(frame, id=header, repeats="first").record()
    assert kept["sha256"] == fingerprint(ONCE)
    ((reason, left),) = kept["left_out"].items()
    assert (left["rows"], "first row" in reason) == (120, True)


def test_the_first_or_last_capture_is_kept():
    with pytest.warns(bm.BayesmatWarning, match="6 of them with another length"):
        bm.read_samples(RECAPTURES)
    assert fingerprint(RECAPTURES, id="tag", repeats="first") == fingerprint(ONCE)
    assert fingerprint(RECAPTURES, id="tag", repeats="last") == fingerprint(RECAPTURES[6:])


def test_a_row_that_cannot_be_used_is_not_the_one_kept():
    frame = pd.concat([ONCE.assign(mature=None), ONCE])
    assert fingerprint(frame, id="tag") == fingerprint(frame, id="tag", repeats="first") == fingerprint(ONCE)


def test_numbers_that_restart_each_trip():
    assert fingerprint(TRIPS) == fingerprint(TRIPS, id=["trip", "tag"], repeats="first") == fingerprint(ONCE)
    with pytest.warns(bm.BayesmatWarning, match=r'id=\["TRIP", "tag"\].*may not be recaptures'):
        bm.read_samples(TRIPS, id="tag", repeats="first")


def test_untagged_animals_are_not_one_animal():
    frame = ONCE.assign(tag=[None, "", "NA"] * 3 + ["lost"] * 8 + [*range(43)])
    with pytest.warns(bm.BayesmatWarning, match="If 'lost' means no tag"):
        assert len(bm.read_samples(frame, id="tag", repeats="first")) == 53
    assert len(bm.read_samples(frame, id="tag", repeats="first", missing="lost")) == 60


def test_a_word_among_numbered_tags_is_pointed_out_before_any_row_is_dropped():
    frame = ONCE.assign(tag=["NT"] * 3 + ["not tagged"] * 2 + [*range(100, 155)])
    for options in ({}, {"id": "tag", "repeats": "first"}):
        with pytest.warns(bm.BayesmatWarning, match=r'no tag, first set missing=\["NT", "not tagged"\]'):
            bm.read_samples(frame, **options)
    assert fingerprint(frame, id="tag", repeats="first", missing=["NT", "not tagged"]) == fingerprint(ONCE)


def test_animals_that_grew_between_captures_are_doubted_under_any_header():
    frame = pd.concat([ONCE, ONCE[:15].assign(TL_cm=LENGTHS[:15] + 5)]).rename(columns={"tag": "Transmitter"})
    with pytest.warns(bm.BayesmatWarning, match='15 of 75 rows.*15 of them with another length.*id="Transmitter"'):
        bm.read_samples(frame)


def test_hauls_of_one_or_two_animals_are_no_tags():
    rng = np.random.default_rng(2)
    sheets = (ONCE.assign(haul=[f"S{i:03}" for i in rng.integers(0, 80, 60)]) for _ in range(50))
    assert not any("repeat" in repr(bm.read_samples(sheet)) for sheet in sheets)


def test_tags_are_text():
    assert len(bm.read_samples(ONCE.assign(tag=[f"7.{i}" for i in range(60)]), id="tag", repeats="first")) == 60
    assert len(bm.read_samples(ONCE[:2].assign(tag=["a1", "A1 "], TL_cm=90), id="tag", repeats="first")) == 1


def test_a_rare_repeat_is_a_note_unless_the_column_was_named():
    frame = pd.concat([ONCE, ONCE[:1]])
    assert "1 of 61 rows repeat" in repr(bm.read_samples(frame))
    with pytest.warns(bm.BayesmatWarning, match="1 of 61 rows repeat"):
        bm.read_samples(frame, id="tag")


def test_columns_that_follow_the_length_are_no_tags():
    frame = ONCE.assign(other=(0.8 * LENGTHS).round(), mass=(LENGTHS / 50) ** 3, band=[f"{x}-{x + 1}" for x in LENGTHS])
    assert "repeat" not in repr(bm.read_samples(frame.assign(in_mm=[f"{10 * x:,}" for x in LENGTHS])))


def test_a_retyped_tag_is_the_same_tag():
    first = ONCE.assign(tag=[f"GS{i:03}" for i in range(60)])
    frame = pd.concat([first, first[10:20].assign(tag=[f"gs-{i:03}" for i in range(10, 20)])])
    with pytest.warns(bm.BayesmatWarning, match="10 of 70 rows repeat another's 'tag'"):
        bm.read_samples(frame)
    assert fingerprint(frame, id="tag", repeats="first") == fingerprint(ONCE)
    assert len(bm.read_samples(ONCE[:2].assign(tag=["1-23", "12-3"]), id="tag", repeats="first")) == 2


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%y", "%A, %d %B %Y", "%B %d, %Y", None])
def test_a_date_is_never_offered_as_the_tag(form):
    days = pd.date_range("2019-01-01", periods=60)
    frame = ONCE.assign(when=days.strftime(form) if form else range(43466, 43526))[["when", *ONCE]]
    assert "repeat" not in repr(bm.read_samples(pd.concat([frame, frame[:20]]).drop(columns="tag")))


def test_the_column_that_best_explains_the_repeats_is_offered():
    frame = ONCE.assign(box=[0, *range(59)])[["box", *ONCE]]  # the first two animals share a box
    with pytest.warns(bm.BayesmatWarning, match='id="Kennung"'):
        bm.read_samples(pd.concat([frame, frame[10:]]).rename(columns={"tag": "Kennung"}))


def test_mistakes():
    with pytest.raises(bm.InputError, match="name the column of tags in id="):
        bm.read_samples(THRICE, repeats="first")
    with pytest.raises(bm.InputError, match="repeats cannot be 'frist'"):
        bm.read_samples(THRICE, id="tag", repeats="frist")
    with pytest.raises(bm.InputError, match="class of animals"):
        bm.read_samples(ONCE.assign(n=3), mature=bm.Counts(yes="mature", total="n"), id="tag")


def test_from_a_model_file_and_the_command_line(tmp_path):
    THRICE.to_csv(tmp_path / "s.csv", index=False)
    assert len(DataTable(file="s.csv", id="tag", repeats="last").read(tmp_path)) == 60
    assert "120 of 180 rows repeat" in CliRunner().invoke(app, ["check", str(tmp_path / "s.csv")]).output
    shown = CliRunner().invoke(app, ["check", str(tmp_path / "s.csv"), "--id", "tag", "--repeats", "first"]).output
    assert "120: the same tag" in shown


HARMLESS = {
    "Site": ["Manta Point", "Raja Ampat", "Shark Bay"],
    "Hook": ["S", "M", "L"],
    "Haul": range(1, 12),
    "Observer": ["F", "M"],
    "Embryo sex": ["F", "M", ""],
    "Depth": ["10 m", "25 m"],
    "Weight": np.arange(2, 40, 0.1).round(1),
    "Sex determined by": ["claspers"],
}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sets(st.sampled_from(sorted(HARMLESS))), st.integers(0, 1000))
def test_harmless_columns_and_the_order_of_rows_change_nothing(names, seed):
    rng = np.random.default_rng(seed)
    frame = ONCE.assign(**{name: rng.choice(HARMLESS[name], 60) for name in sorted(names)})
    data = bm.read_samples(frame.sample(frac=1, random_state=rng).sample(frac=1, axis=1, random_state=rng)).data
    assert sorted(zip(data["length"], data["mature"], strict=True)) == sorted(zip(LENGTHS, ONCE["mature"], strict=True))
