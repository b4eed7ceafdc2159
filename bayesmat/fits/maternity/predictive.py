"""Does the curve fit? Observed shares against those that the fit would produce."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmat.curves import ogive_logit
from bayesmat.fits.converging import thinned
from bayesmat.fits.maternity.data import OgiveModel, Values
from bayesmat.fits.maternity.likelihood import CURVE_OF
from bayesmat.results.container import (
    InferenceData,
    fit_record,
    flat_draws,
    groups,
    select_group,
)
from bayesmat.results.intervals import PROBABILITY, bands
from bayesmat.results.names import point_names
from bayesmat.support.errors import InputError, require_choice, require_count
from bayesmat.support.public import public
from bayesmat.support.seeds import stream

_BLOCK = 500
_FALSE_ALARM = 0.01
_RISE = (-4.0, 3.0)  # the log odds between which a curve climbs from 2% to 95% of its top


def fitted(idata: InferenceData) -> tuple[OgiveModel, dict[str, np.ndarray]]:
    """The model behind a result, and its posterior draws."""
    model = OgiveModel.of(idata)
    if "posterior" not in groups(idata):
        raise InputError("This result holds prior draws only. Use the result of fit.")
    return model, flat_draws(groups(idata)["posterior"])


def size_classes(x: np.ndarray, classes: int) -> np.ndarray:
    """The edges of classes that hold about equal numbers of animals."""
    return np.unique(np.quantile(x, np.linspace(0, 1, classes + 1)[1:-1], method="higher"))


def curve_classes(x: np.ndarray, x50: float, x95: float, classes: int) -> np.ndarray:
    """The class of each size: few for the juveniles, however many they are, and most for the rise and the plateau."""
    zone = np.searchsorted(_RISE, ogive_logit(x, x50, x95))
    counts = np.bincount(zone, minlength=3)
    if classes < 3 or not counts[1:].any():
        return np.searchsorted(size_classes(x, classes), x, side="right")
    shares = np.sqrt(counts[1:])
    juveniles = min(counts[0], 1 + (classes >= 10))
    rise = int(
        np.clip(round((classes - juveniles) * shares[0] / shares.sum()), 1, classes - juveniles - bool(counts[2]))
    )
    labels = np.zeros(x.size, int)
    for number, wanted in enumerate((juveniles, rise, classes - juveniles - rise * bool(counts[1]))):
        if counts[number]:
            edges = size_classes(x[zone == number], int(np.clip(counts[number] // 5, 1, max(wanted, 1))))
            labels[zone == number] = number * classes + np.searchsorted(edges, x[zone == number], side="right")
    return labels


def check_table(
    model: OgiveModel,
    draws: Values,
    seed: int,
    *,
    over: str = "size",
    classes: int = 10,
    probability: float = PROBABILITY,
) -> pd.DataFrame:
    """The table of `predictive_check`, for a model with no groups. ``attrs["p_values"]`` has one for each status."""
    rng, rows, p_values = stream(seed, "predictive"), [], {}
    for role in model.roles if over == "size" else model.roles[-1:]:
        x50, x95 = (float(np.median(draws[name])) for name in point_names(CURVE_OF[role], model.by))
        column = model.by if over == "size" else over
        known = model.animals.dropna(subset=[role, column])
        known = known if over == "size" else known[known[model.by] >= x50]
        along = known[column].to_numpy()
        labels = curve_classes(along, x50, x95, classes) if over == "size" else np.floor(along)
        if not labels.size:
            continue
        _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        (expected, counts), seen = _replicate(model, role, draws, known, labels, rng), np.bincount(labels, known[role])
        distances = [_distance(count, expected, sizes).sum(axis=1) for count in (seen, counts)]
        p_values[role] = float(np.mean(distances[1] >= distances[0]))
        for label, predicted in enumerate(bands(counts / sizes, probability).to_numpy()):
            members = along[labels == label]
            span = members.min(), members.max(), members.mean()
            rows.append((role, *span, sizes[label], seen[label] / sizes[label], *predicted))
    columns = ["status", "from", "to", "mean", "animals", "observed", "median", "lower", "upper"]
    table = pd.DataFrame(rows, columns=columns).set_index("status")
    table["outside"] = (table["observed"] < table["lower"] - 1e-9) | (table["observed"] > table["upper"] + 1e-9)
    table.attrs = {"p_values": p_values, "over": over}
    return table


def _replicate(
    model: OgiveModel, role: str, draws: Values, animals: pd.DataFrame, labels: np.ndarray, rng: np.random.Generator
) -> tuple[Any, Any]:
    """By draw and class, the number of animals expected to be a yes, and the number in a simulated sample."""
    tally, expected, counts = model.tally(role, animals, label=labels), 0, 0
    for start in range(0, tally["x"].size, _BLOCK):
        block = {name: values[start : start + _BLOCK] for name, values in tally.items()}
        chance, members = np.minimum(model.shares(role, draws, block)[0], 1), np.eye(labels.max() + 1)[block["label"]]
        expected += (chance * block["total"]) @ members
        counts += rng.binomial(block["total"].astype(int), chance) @ members
    return expected, counts


def _distance(count: Any, expected: Any, size: Any) -> Any:
    """The Freeman-Tukey discrepancy, which one stray animal in a class of none cannot blow up."""
    return (np.sqrt(count) - np.sqrt(expected)) ** 2 + (np.sqrt(size - count) - np.sqrt(np.abs(size - expected))) ** 2


def misfit(table: pd.DataFrame, role: str, by: str) -> str | None:
    """Where the curve for one status misses the data most, if it misses them by more than chance allows."""
    if table.attrs["p_values"].get(role, 1) >= _FALSE_ALARM:
        return None
    rows = table.loc[[role]].reset_index()
    gaps = _distance(rows["observed"] * rows["animals"], rows["median"] * rows["animals"], rows["animals"])
    worst, over = rows.loc[gaps.idxmax()], table.attrs["over"]
    span = " to ".join(dict.fromkeys(f"{worst[end]:.4g}" for end in ("from", "to")))
    place = f"at {by} {span}" if over == "size" else f"in {over} {worst['from'] // 1:.0f}"
    return (
        f"{place}, {worst['observed']:.0%} of {worst['animals']:,} are {role}, where it expects {worst['median']:.0%} "
        f"({worst['lower']:.0%} to {worst['upper']:.0%})"
    )


@public
def predictive_check(
    idata: InferenceData,
    *,
    classes: int = 10,
    over: str = "size",
    group: str | None = None,
    probability: float = PROBABILITY,
) -> pd.DataFrame:
    """The share with each status in each class, against the shares that the fit would produce.

    Parameters
    ----------
    classes : int
        The most size classes. They go mainly to the rise and the plateau of each curve.
    over : {"size", "month", "year"}
        By month or year, the share breeding among females beyond the 50% point of maternity.

    Returns
    -------
    DataFrame
        A row per status and class. ``outside`` marks an observed share beyond the predicted interval.
        ``attrs["verdict"]`` says whether the classes together miss by more than 1 sample in 100 would.
    """
    require_count("classes", classes, minimum=2)
    idata = select_group(idata, group)
    (model, draws), fit = fitted(idata), fit_record(idata)
    require_choice("over", over, ["size", *model.animals.columns.intersection(["month", "year"])])
    table = check_table(model, thinned(draws), fit["seed"], over=over, classes=classes, probability=probability)
    text = f"{table['outside'].sum()} of {len(table)} classes lie outside the {probability:.0%} predicted interval"
    if problem := "; ".join(filter(None, (misfit(table, role, model.by) for role in model.roles))):
        text += f": the logistic curve misses part of the pattern. Most of all, {problem}."
    else:
        text += "; together they miss by no more than chance allows."
    if fit.get("changed"):
        text += " This check leaves out the terms added to the model."
    table.attrs["verdict"] = text
    return table
