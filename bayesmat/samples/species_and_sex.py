"""One sample is one species, and for maternity one sex."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from bayesmat.results.records.samples import Sexes
from bayesmat.samples import recognition, selection
from bayesmat.samples.status import Role, columns_of
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING, Codes, as_typed, each_distinct, rows_where, tally
from bayesmat.tables.table import Table


class Stock(NamedTuple):
    """The positions of the columns that say which species and sex each animal is."""

    species: list[int]
    sexes: dict[int, dict[str, str]]  # with what `recognition.sex_of_codes` made of each
    group: int | None
    chosen: set[int]  # the columns that the user selected or grouped by


def select_stock(
    table: Table,
    roles: dict[str, Role],
    where: Mapping[str, Codes],
    sex: str | bool | None,
    species: str | bool | None,
    female: list[str],
    missing: list[str],
) -> Stock:
    """Find the columns of species and sex, and keep the rows that `where` asks for."""
    used = {table.find(column) for role in roles.keys() - {"group"} for column in columns_of(roles[role])}
    sex_at = table.named_or_found(sex, lambda: recognition.sex_columns(table, besides=used))
    species_at = table.named_or_found(species, lambda: recognition.species_columns(table, besides=used))
    if female and not sex_at:
        raise InputError(f"female is given, but no column was taken for the sex. Name it in {setting('data.sex')}.")
    sexes = {at: recognition.sex_of_codes(table, at, female=female, missing=missing) for at in sex_at}
    group = columns_of(roles.get("group", []))
    selection.refuse_labels_given_once(table, where, group)
    selection.select_rows(table, where, sexes)
    selection.leave_out_continued_rows(table, used)
    return Stock(species_at, sexes, table.find(group[0]) if group else None, set(map(table.find, [*where, *group])))


def check_species(table: Table, stock: Stock) -> None:
    """Refuse several species, unless the user selected or grouped by them."""
    for position in stock.species:
        codes = table.codes_at(position)
        known = codes[~codes.isin(MISSING)]
        species = known.map({code: recognition.species_of(code) for code in known.unique()})
        if position in stock.chosen or species.nunique() < 2:
            continue
        # With group="species_code", a column of names that matches the codes needs no choice of its own.
        if any(known.groupby(table.codes_at(other)).nunique().max() == 1 for other in stock.chosen & {*stock.species}):
            continue
        column, commonest = table.label(position), species.mode()[0]
        example = as_typed(table.body[position][species.index[species == commonest][0]])
        raise InputError(
            f"Column {column!r} holds several species: {tally(known)}; see {rows_where(species != commonest)}. Choose "
            f"one with {setting('data.where', {column: example})} (a list, if they are one species), or compare "
            f"them with {setting('data.group', column)}. If the column is not the species, set "
            f"{setting('data.species', False)}."
        )


def check_sexes(table: Table, stock: Stock, data: pd.DataFrame) -> Sexes | None:
    """Refuse males among breeding females, warn of pooled sexes, and give the record that `samples.sexes` reads."""
    _, meanings, group_at, chosen = stock
    if not meanings:
        return None
    # Of two columns, such as 1/2 and male/female, take the one whose meaning is certain.
    position = min(meanings, key=lambda at: ("?" in meanings[at].values(), at != group_at))
    column, are_groups = table.label(position), group_at in meanings
    if set(meanings[position].values()) == {"f"} and not are_groups:
        return Sexes(column=column, both=False, only_males=False, are_groups=False)
    codes, females_only = table.codes_at(position), bool({"maternal", "pregnant", "litter"} & set(data))
    # Each row's sex is "f", "m", "" for unsexed, or such as "?2" for a code of unknown meaning.
    meaning = {code: meanings[position][code] for code in codes.unique()}
    sexes = each_distinct(codes, lambda code: f"?{code}" if meaning[code] == "?" else meaning[code])
    found = set(sexes.unique()) - {""}
    # Beside F, a rare unknown code is a slip. One in over a fifth of the rows is the other sex.
    is_common = bool((~sexes.isin(["f", ""])).mean() > 0.2)
    both = len(found) > 1 and ("m" in found or "f" not in found or len(found) > 2 or is_common)
    holds = f"Column {column!r} holds {tally(codes)}"
    females = [as_typed(table.body[position][(codes == code).idxmax()]) for code in meaning if meaning[code] == "f"]
    keep = setting("data.where", {column: females[0] if len(females) == 1 else females or ...})
    if females_only and ("m" in found or both):
        suspect = sexes == "m" if "m" in found else sexes != sexes.mode()[0]
        remedy = f"Keep the females with {keep}." if found != {"m"} else "Maternity and litters need females."
        if any(sex.startswith("?") for sex in found):
            remedy += f" If several codes mean female, list them in {setting('data.female')}."
        if position not in chosen:
            remedy += f" If the column is not the sex, set {setting('data.sex', False)}."
        raise InputError(f"{holds}; see {rows_where(suspect)}. Males would count as females that never breed. {remedy}")
    if both and not chosen & {*meanings}:
        table.warnings.append(
            f"{holds}, and all were kept; see {rows_where(sexes != sexes.mode()[0])}. The sexes mature and grow "
            f"differently. Keep the females with {keep}, or set {setting('data.group', column)}."
        )
    elif females_only and position not in chosen and (unsexed := sexes != "f" if "f" in found else sexes == "").any():
        table.warnings.append(f"Column {column!r} gives no sex in {rows_where(unsexed)}. They were kept as females.")
    record = Sexes(column=column, both=both, only_males=found == {"m"}, are_groups=are_groups)
    if are_groups:
        record["female_groups"], record["male_groups"] = (_groups_of(table, data["group"], sexes, sex) for sex in "fm")
    return record


def _groups_of(table: Table, groups: pd.Series, sexes: pd.Series, sex: str) -> list[str]:
    """The labels of the groups whose every animal is of this sex."""
    pairs = pd.DataFrame({"group": groups, "sex": sexes.reindex(groups.index)}).dropna().drop_duplicates()
    pairs = pairs.drop_duplicates("group", keep=False)
    labels = sorted(pairs["group"][pairs["sex"] == sex])
    if len(labels) > 1:
        table.warnings.append(
            f"The groups {', '.join(map(repr, labels))} are one sex, but will be fitted apart, each with "
            "fewer animals. Spell them alike."
        )
    return labels
