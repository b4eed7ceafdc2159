"""The pieces that every section of the report is built from."""

from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from bayesmat import pages
from bayesmat.pages import Block
from bayesmat.plots import words
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.results.names import NAMES, Variable

INTERVAL = ["median", "lower", "upper"]


def text(*sentences: str) -> Block:
    """A paragraph of the sentences that are not empty."""
    return "text", " ".join(filter(None, sentences))


def exhibit(shown: Exhibits, name: str, caption: str = "") -> list[Block]:
    """An exhibit's intro and its figure, or its table if it never has a figure. `caption` replaces its own."""
    entry, table = shown.entries[name], shown.table(name)
    caption = caption or entry.caption
    blocks = [text(entry.intro(table))] if entry.intro and table is not None else []
    if images := shown.images(name):
        blocks.append(pages.image(images["png"], caption if shown.is_exact else f"{caption} {entry.spread}".strip()))
    elif table is not None and not (entry.figure or entry.table_figure):
        blocks.append(pages.table(table, caption))
    return blocks


def by_group(shown: Exhibits, section: Callable[[Exhibits], list[Block]]) -> list[Block]:
    """A section for each group, under its name."""
    found: list[Block] = []
    for part in shown.parts:
        if blocks := section(part):
            found += [("subheading", part.group), *blocks] if part.group else blocks
    return found


def with_intervals(labels: Mapping[str, Iterable[object]], table: pd.DataFrame) -> pd.DataFrame:
    """Columns of `labels`, then the values of a table, with their intervals if any row has one."""
    spans = [words.interval(lower, upper) for lower, upper in table[["lower", "upper"]].to_numpy()]
    columns = {name: list(column) for name, column in labels.items()}
    if not any(spans):
        return pd.DataFrame(columns | {"Value": table["median"].tolist()})
    spans = [span or ("" if pd.isna(median) else "fixed") for span, median in zip(spans, table["median"], strict=True)]
    return pd.DataFrame(columns | {"Median": table["median"].tolist(), "95% interval": spans})


def split_key(key: object) -> tuple[str, str]:
    """The variable and the group in the label of a `summary` row: ("P_Max", "north") for ``P_Max[north]``."""
    name, _, group = str(key).partition("[")
    return name, group[:-1]


def rows_for(summary: pd.DataFrame, names: Iterable[str] | None) -> pd.DataFrame:
    """The rows of a `summary` for these variables in this order, with every group's. None gives all the rows."""
    if names is None:
        return summary
    return summary.loc[[key for name in names for key in summary.index if split_key(key)[0] == name]]


def estimate_frame(rows: pd.DataFrame, variables: Mapping[str, Variable] = NAMES) -> pd.DataFrame:
    """Rows of a `summary`, with each variable in words."""
    names, groups = zip(*map(split_key, rows.index), strict=True)
    quantities = [words.quantity(name, variables) for name in names]
    labels = {"Quantity": list(map(words.with_units, quantities, rows["units"]))}
    if any(groups):
        labels["Group"] = [group or "all" for group in groups]
    return with_intervals(labels, rows)


def estimates(
    summary: pd.DataFrame, names: Iterable[str] | None, caption: str, variables: Mapping[str, Variable] = NAMES
) -> list[Block]:
    rows = rows_for(summary, names)
    return [pages.table(estimate_frame(rows, variables), caption)] if len(rows) else []


def ranking(table: pd.DataFrame, heading: str, caption: str) -> Block:
    """A table from `compare_loo`, with whether each fit converged."""
    names = {"elpd": "Score", "difference": "Shortfall", "difference_se": "Its standard error"}
    frame = table[list(names)].rename(columns=names).map(lambda value: f"{value:.1f}").rename_axis(heading)
    frame["Converged"] = ["yes" if flag else "NO" for flag in table["converged"]]
    caption += (
        ", by how well each predicts an animal left out (Vehtari et al. 2017). A higher score is better. A shortfall "
        "of under twice its standard error does not tell two apart."
    )
    return pages.table(frame, caption)


def stated(shown: Exhibits, name: str, units: str = "") -> str:
    """A variable's median, its units and its interval, for a sentence."""
    median, lower, upper = shown.summary.loc[name, INTERVAL]
    span = words.interval(lower, upper)
    return f"{words.number(median)} {units}".strip() + (f" ({span})" if span else "")
