"""One sample is one species, and for maternity one sex."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from bayesmat.samples import recognition
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING, as_typed, each_distinct, row_list, tally
from bayesmat.tables.table import Table


def check_species(table: Table, columns: list[int], *, chosen: Collection[int]) -> None:
    """Refuse several species. `chosen` are the columns that the user selected or grouped by."""
    for position in columns:
        codes = table.codes_at(position)
        known = codes[~codes.isin(MISSING)]
        species = known.map({code: recognition.species_of(code) for code in known.unique()})
        if position in chosen or species.nunique() < 2:
            continue
        # A name beside the code that was chosen tells the same species apart.
        if any(known.groupby(table.codes_at(other)).nunique().max() == 1 for other in {*chosen} & {*columns}):
            continue
        column, commonest = table.label(position), species.mode()[0]
        example = as_typed(table.body[position][species.index[species == commonest][0]])
        raise InputError(
            f"Column {column!r} holds several species: {tally(known)}; see {_rows(species != commonest)}. Choose "
            f"one with {setting('data.where', {column: example})} (a list, if they are one species), or compare "
            f"them with {setting('data.group', column)}. If the column is not the species, set "
            f"{setting('data.species', False)}."
        )


def check_sexes(
    table: Table,
    meanings: dict[int, dict[str, str]],
    groups: pd.Series | None,
    *,
    group_column: int | None,
    chosen: Collection[int],
    females_only: bool,
) -> dict[str, Any] | None:
    """Refuse males among breeding females, warn of pooled sexes, and give the record that `samples.sexes` reads.

    `meanings` holds, for each column of sexes, what `recognition.sex_of_codes` made of it.
    """
    if not meanings:
        return None
    # Of a code and its description, the description says more.
    position = min(meanings, key=lambda at: ("?" in meanings[at].values(), at != group_column))
    if set(meanings[position].values()) == {"f"} and group_column not in meanings:
        return {"column": table.label(position), "both": False, "only_males": False, "are_groups": False}
    column, codes = table.label(position), table.codes_at(position)
    meaning = {code: meanings[position][code] for code in codes.unique()}
    sexes = each_distinct(codes, lambda code: f"?{code}" if meaning[code] == "?" else meaning[code])
    found = set(sexes.unique()) - {""}
    both = len(found) > 1 and ("m" in found or "f" not in found or len(found) > 2 or _mostly_unexplained(sexes))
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
        raise InputError(f"{holds}; see {_rows(suspect)}. Males would count as females that never breed. {remedy}")
    are_groups = group_column in meanings
    if both and not are_groups and not {*chosen} & {*meanings}:
        table.warnings.append(
            f"{holds}, and all were kept; see {_rows(sexes != sexes.mode()[0])}. The sexes mature and grow "
            f"differently. Keep the females with {keep}, or set {setting('data.group', column)}."
        )
    elif females_only and position not in chosen:
        unsexed = sexes != "f" if "f" in found else sexes == ""
        if unsexed.any():
            table.warnings.append(f"Column {column!r} gives no sex in {_rows(unsexed)}. They were kept as females.")
    record: dict[str, Any] = {"column": column, "both": both, "only_males": found == {"m"}, "are_groups": are_groups}
    if are_groups and groups is not None:
        pairs = pd.DataFrame({"group": groups, "sex": sexes.reindex(groups.index)}).dropna().drop_duplicates()
        pairs = pairs.drop_duplicates("group", keep=False)
        record["female_groups"] = sorted(pairs["group"][pairs["sex"] == "f"])
        record["male_groups"] = sorted(pairs["group"][pairs["sex"] == "m"])
        for labels in (record["female_groups"], record["male_groups"]):
            if len(labels) > 1:
                table.warnings.append(
                    f"The groups {', '.join(map(repr, labels))} are one sex, but will be fitted apart, each with "
                    "fewer animals. Spell them alike."
                )
    return record


def _mostly_unexplained(sexes: pd.Series) -> bool:
    """Beside F, a rare unknown code is a slip or an unsexed animal, but a common one is the other sex."""
    return bool((~sexes.isin(["f", ""])).mean() > 0.2)


def _rows(mask: pd.Series) -> str:
    return row_list(mask.index[mask])
