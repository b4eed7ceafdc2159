"""Fitting the model of relatives to a table of species."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.fits.relatives.fitting import SpeciesFit
from bayesmat.fits.relatives.species_table import read_species
from bayesmat.fits.relatives.validation import MULTI_YEAR, cross_validate, summarised
from bayesmat.life.relatives.model import shipped
from tests.relatives.simulated import CORRELATION, SCATTER, SIZE_SLOPE, made_up_species

approx = pytest.approx
STORED = Path(__file__).parents[1] / "fixtures" / "relatives-1.json"


def predicted(model, genus="Madeupax", size=150, **place):
    return bm.Relatives(f"{genus} novus", max_length=size, unit="cm", model=model, **place).draw(20_000, seed=1)


def check_recovery(model):
    small, large, other_family = predicted(model, size=80), predicted(model, size=320), predicted(model, "Madeupbx")
    logs = np.log(predicted(model))
    assert np.log(large / small)["lifespan"].mean() / np.log(4) == approx(SIZE_SLOPE, abs=0.25)
    assert logs["age_at_maturity"].mean() == approx(np.log(6), abs=0.2)
    assert logs["lifespan"].std() == approx(SCATTER, abs=0.1)
    assert logs["lifespan"].corr(logs["age_at_maturity"]) == approx(CORRELATION, abs=0.2)
    assert (small["litter"].median(), other_family["litter"].median()) == approx((3, 9), rel=0.45)
    assert (small["cycle"] > 1).mean() < 0.2 < 0.8 < (large["cycle"] > 1).mean()
    assert np.log(predicted(model, "Mustelus")["litter"]).std() > 1.4 * logs["litter"].std()  # no relative in the table


@pytest.mark.slow
def test_a_users_own_table_gives_back_the_life_history_behind_it(tmp_path):
    made_up_species(seed=1).to_csv(tmp_path / "species.csv", index=False)
    check_recovery(bm.fit_relatives(tmp_path / "species.csv", tmp_path / "own.json", source="made up", seed=1))


def test_a_model_stored_in_format_1_opens_and_is_found_beside_its_model_file(tmp_path):
    check_recovery(STORED)
    shutil.copy(STORED, tmp_path)
    table = f'[relatives]\nspecies = "Madeupbx novus"\nmax_length = 150\nunit = "cm"\nmodel = "{STORED.name}"\n'
    (tmp_path / "model.toml").write_text(f"seed = 1\ndraws = 500\n{table}[life]\nlifespan = 25\nmortality = 0.1")
    assert bm.metadata(bm.run(tmp_path / "model.toml"))["demography"]["borrowed"]["source"] == "simulated species"
    with pytest.raises(bm.InputError, match="fitted without depths"):
        predicted(STORED, max_depth=100)


@pytest.mark.parametrize(
    ("change", "message"), [({"format_version": 2}, "newer bayesmat"), ({"coefficients": [1.0]}, "is damaged")]
)
def test_a_model_that_cannot_be_read_is_refused(tmp_path, change, message):
    (tmp_path / "own.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(bm.InputError, match=message):
        predicted(tmp_path / "own.json")


def with_cell(column, value):
    table = made_up_species(seed=1).astype(object)
    table.loc[3, column] = value
    return table


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (with_cell("max_size_cm", 1.5), "Column 'max_size_cm', row 5: must be from 10 to 2100"),
        (with_cell("litter", "2-6"), "Column 'litter', row 5"),
        (with_cell("species", "Madeupax number0"), "Column 'species', rows 2"),
        (with_cell("reproductive_mode", "yes"), "row 5: write egg-laying or live-bearing"),
        (with_cell("age_maturity_y", 150), "Madeupay number3 has an age_maturity_y that is not below max_age_y"),
        (with_cell("max_size_cm", None), "Madeupay number3 has a life history but no max_size_cm"),
        (with_cell("order", "Order1"), "a family that is in more than one order"),
        (made_up_species(1).drop(columns="family"), "no family, and it does not follow from the genus"),
        (made_up_species(1).head(8), "and 10 are needed"),
        ([made_up_species(1), with_cell("litter", 99)], "Madeupay number3 has one litter in DataFrame and another"),
    ],
)
def test_a_faulty_table_is_refused_before_any_fitting(tmp_path, table, message):
    with pytest.raises(bm.InputError, match=re.escape(message)):
        bm.fit_relatives(table, tmp_path / "own.json", source="made up", progress=False)
    assert not list(tmp_path.iterdir())


def test_tables_are_joined_by_name_and_a_listed_genus_needs_no_taxonomy():
    ages = pd.DataFrame({"species": ["Raja una", "mustelus duo"], "max_age_y": [12, 20]})
    sizes = pd.DataFrame({"species": ["Mustelus duo", "Raja una"], "max_size_cm": [140, 80]})
    found = read_species([ages, sizes], shipped().genera)[["family", "lays_eggs", "size", "lifespan"]]
    assert found.to_numpy().tolist() == [["Triakidae", False, 140, 20], ["Rajidae", True, 80, 12]]


@pytest.mark.before_release
def test_the_documented_cross_validation_by_family(real_data):
    tables = [real_data(f"relatives/{name}.csv") for name in ("life_histories", "species")]
    scores = cross_validate(SpeciesFit(tables, {}, progress=False), "family", seed=2, progress=False)
    table = summarised(scores[scores["with_depth"] & ~scores["flagged"]])
    assert table.loc["Pardo's r_max", "model"] <= 0.60
    assert 0.9 <= table.loc["Pardo's r_max", "covered"] <= 0.99
    assert table.loc[MULTI_YEAR, "model"] == approx(0.216, abs=0.01)  # the aim was 0.21
