"""Choosing the rows to use, and refusing those that only the user can judge."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from bayesmat.samples import recognition
from bayesmat.samples.groups import BLANK, FILLED, labels_of
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING, Codes, as_list, codes_of, each_distinct, row_list, skipping, tally, text_of
from bayesmat.tables.header_words import loose_stem
from bayesmat.tables.table import Table

REPEATS = ("first", "last", "all")
TAG_HEADER = re.compile(r"(tag|id|pit|marca|marque|animal|shark|fish|specimen|individual|sample)+(n[or]|num\w*|code)?")
_DATE = re.compile(r"\d\W+(?:\d\d?|[^\W\d]{3,})\W+\d\d|\d, \d{4}$|^[34]\d{4}$")  # the last is Excel's day number
# So gs-030 is GS030, but 1-23 is not 12-3.
plain_tag = partial(re.compile(r"(?<=[^\W\d])[\W_]+|[\W_]+(?=[^\W\d])").sub, "")


def fill_down(table: Table, columns: str | Iterable[str]) -> None:
    """Give each blank in these columns the value above it."""
    for column in as_list(columns):
        cells = table.cells(column)
        above = np.maximum.accumulate(np.where(each_distinct(cells, text_of) == "", 0, np.arange(len(cells))))
        table.body = table.body.copy()
        table.body[table.find(column)] = pd.Series(cells.to_numpy()[above], index=cells.index, dtype=object)
        table.notes.append(f"blanks in column {column!r} were filled from the row above")


def skip(table: Table, skip_rows: Collection[int]) -> None:
    """Leave out the rows named, and refuse any that remains and may be a summary or a heading."""
    rows = np.ravel(list(skip_rows) if isinstance(skip_rows, Collection) else skip_rows).tolist()
    present = {*table.body.index, *(row for left in table.left_out.values() for row in left)} if rows else set()
    if absent := [row for row in rows if row not in present]:
        raise InputError(f"skip_rows names {row_list(absent)}, where there are no data. Check the numbers.")
    table.leave_out(table.body.index.isin(rows), "in skip_rows")
    if table.body.empty:
        raise InputError("There are no rows of data below the header.")
    if doubtful := [row for row in table.doubtful if row not in rows]:
        raise InputError(
            f"{row_list(doubtful).capitalize()} (starting {table.doubtful[doubtful[0]]!r}) may be a summary or an "
            f"animal, and the numbers do not settle which. Leave a summary out with {skipping(doubtful)}; move an "
            "animal in among the others, and fill in its cells as theirs are."
        )
    for row, heading in table.lone_cells.items():
        if row not in rows and row > table.body.index[0] and recognition.heads_another_stock(table, heading):
            raise InputError(
                f"Row {row} holds only {heading!r}, which seems to head the rows below it, so sexes or species would "
                f"be pooled. Give them a column, or keep one part and leave out the rest with "
                f"{setting('data.skip_rows')}. If it is only a remark, set {skipping([row])}."
            )


def refuse_labels_given_once(table: Table, where: Mapping[str, Codes], group: list[str]) -> None:
    """A label at the top of each block with blanks below it, as merged cells leave when saved as text."""
    for column in [name for name in [*where, *group] if not {"", BLANK, FILLED} & {*codes_of(where.get(name, ()))}]:
        cells = table.cells(column)
        texts = each_distinct(cells.iloc[:5000], text_of).to_numpy()
        labels = texts[texts != ""]
        if texts[0] and 1 < len(labels) <= len(texts) / 2 and (labels[1:] != labels[:-1]).all():
            raise InputError(
                f"Column {column!r} gives each label once, with blanks below it "
                f"({row_list(cells.index[: len(texts)][texts == ''])}). If a blank means the same as above, set "
                f"{setting('data.fill_down', [column])}; if it means unknown, write ? in it."
            )


def select_rows(table: Table, where: Mapping[str, Codes], sexes: Mapping[int, Mapping[str, str]]) -> None:
    """Keep the rows that match every condition. `sexes` gives the meaning of the codes in each column of sexes."""
    for column, values in where.items():
        codes, wanted = table.codes(column, codes_of(values)), codes_of(values)
        sex_of, blank = sexes.get(table.find(column), {}), codes.isin(MISSING)
        # A value that the column never holds may stand for a kind of cell: the blank ones, or each tag with an F.
        for kinds in (blank.map({True: BLANK, False: FILLED}), codes.map(sex_of)[lambda sex: sex.isin(["f", "m"])]):
            codes = codes.mask(kinds.reindex(codes.index).isin(set(wanted) - set(codes.unique())), kinds)
        keep, texts = codes.isin(wanted), each_distinct(table.cells(column), text_of)
        # Areas 27.1 and 27.10 are one number but two labels, so a label with a point is matched as typed if it can be.
        as_typed = texts.isin([text for text in map(text_of, as_list(values)) if re.match(r"\d.*\.", text)])
        keep &= as_typed | ~codes.isin(codes[as_typed].unique())
        if not keep.any():
            ask = f"Say which rows to keep, in {setting('data.where')}"
            fault = f"where leaves no rows: none of those still kept has {values!r}" if wanted else ask
            raise InputError(f"{fault}. Column {column!r} holds {tally(codes)}.")
        if absent := sorted(set(wanted) - set(codes.unique())):
            table.notes.append(f"column {column!r} never holds {', '.join(absent[:8])}")
        female = {code for code, sex in sex_of.items() if sex == "f"}
        if female & set(wanted) and len(missed := codes[codes.isin(female) & ~keep]):
            table.warnings.append(
                f"Column {column!r} also holds {tally(missed)} ({row_list(missed.index)}), which were left out. If "
                f"they are females too, set {setting('data.where', {column: [*wanted, *missed.unique()]})}."
            )
        table.leave_out(~keep, f"{column} is {tally(codes[~keep], 8)}")


def leave_out_continued_rows(table: Table, used: Collection[int]) -> None:
    """An animal whose every value is merged over several rows, such as one for each embryo, is one animal."""
    if continued := set.intersection(*(table.merged.get(position, set()) for position in used)):
        table.leave_out(table.body.index.isin(continued), "part of the merged row above")
    for position, rows in table.merged.items():
        if table.body.index.isin(rows).any():
            table.notes.append(f"merged cells in column {table.label(position)!r} were read for each row they cover")


def settle_repeats(
    table: Table, data: pd.DataFrame, used: set[int], ids: list[str | float], keep: str | None, missing: list[str]
) -> pd.DataFrame:
    """The data with the "first" or "last" row of each tag, or "all". With no choice made, repeats are doubted."""
    if keep in ("first", "last") and not ids:
        raise InputError(f"To keep one record of each animal, name the column of tags in {setting('data.id')}.")
    if ids and not data.index.is_unique:
        raise InputError("With counts or shares each row is a class of animals, so it has no id. Leave that out.")
    positions, size = list(map(table.find, ids)), data.filter(["length", "age"]).iloc[:, 0]
    if not positions and keep is None and data.index.is_unique and (data["count"] == 1).all():
        repeated = {at: n for at in table.body if at not in used and (n := animals_repeated(table, at, size))}
        positions = sorted(repeated, key=lambda at: -repeated[at])[:1]
    if not positions or keep == "all":
        return data
    tags = pd.DataFrame({at: labels_of(table.body[at], missing, simplify=plain_tag) for at in positions}).dropna()
    again = tags.duplicated(keep="last" if keep == "last" else "first").reindex(data.index, fill_value=False)
    name, sizes = " and ".join(map(table.label, positions)), size.groupby([tags[at] for at in tags]).nunique()
    found = f"{again.sum():,} of {len(data):,} rows repeat another's {name!r} ({row_list(again.index[again])})"
    if changed := (sizes - 1).clip(0).sum():
        by_trip = setting("data.id", ["TRIP", table.label(positions[-1])])
        found += f", {changed:,} of them with another {size.name}"
        found += f". If the numbers restart on each trip, name the trip's column too, as in {by_trip}"
    # A tag with many sizes may stand for none. So may a word among numbered tags, such as "lost".
    is_word = ~(last := sizes.index.get_level_values(-1).astype(str)).str.contains(r"\d")
    if untagged := list(last[(sizes > 5) | ((sizes > 1) & is_word & (is_word.mean() < 0.2))].unique()[:5]):
        listing = setting("data.missing", [*missing, *untagged])
        found += f". If {' or '.join(map(repr, untagged))} means no tag, first set {listing}"
    if keep:
        table.leave_out(again, f"the same {name} as another row; each animal's {keep} row in the sheet was kept")
        if untagged or changed > len(data) / 4:
            table.warnings.append(f"{found}. They may not be recaptures, but all were left out.")
    elif again.mean() > (0 if ids else 0.02):
        table.warnings.append(
            f"{found}. An animal counted twice weighs too much, and makes intervals too narrow: here by up to "
            f"{np.ceil(100 - 100 * (1 - again.mean()) ** 0.5):g}%. To keep one row of each, set "
            f"{setting('data.id', ids or name)} and {setting('data.repeats', 'first')}; to keep every row, "
            f"{setting('data.repeats', 'all')}."
        )
    elif again.any():
        table.notes.append(found)
    return data[~again] if keep else data


def animals_repeated(table: Table, at: int, size: pd.Series) -> int:
    """The repeats in a column that looks like tags: so headed, or rows that share a value are of about one size."""
    is_headed = TAG_HEADER.fullmatch(loose_stem(table.header[at]))
    if not max(5, len(size) / 50) <= table.body[at].nunique() < (np.inf if is_headed else len(size)):
        return 0
    tags = labels_of(table.body[at], simplify=plain_tag).dropna()
    again = tags.index[tags.duplicated()]
    gaps = ((ranks := size.rank(pct=True)) - ranks.groupby(tags).transform("first"))[again].abs()
    copies, near = int((gaps == 0).sum()), int((gaps <= 0.2).sum())  # by chance, 36% would be so near
    if is_headed:  # recaptures, unless the numbers start again from 1
        are_few = len(again) <= 2 / 3 * len(tags) and (tags == "1").sum() < 2
        return len(again) if are_few or copies > 0.8 * len(again) else 0
    are_recaptures = 12 <= len(again) <= len(tags) / 2 and near > 0.8 * len(again)
    alike = copies if copies > max(2, 0.95 * len(again)) else near if are_recaptures else 0
    if not alike or tags.str.contains(_DATE).mean() > 0.5:
        return 0
    # A second length or a size class repeats with the size too, but it also rises with it.
    digits = tags.drop_duplicates().iloc[:2000].str.replace(r"\D(?=\d{3}\b)", "", regex=True)  # "1,200" is 1200
    pairs = digits.str.extract(r"([0-9]+[.]?[0-9]*)").astype(float).assign(size=size.reindex(digits.index))
    return 2 * alike - len(again) if abs(pairs.corr("spearman").to_numpy()[0, 1]) < 0.8 else 0
