"""A growth or litter fit as plain data, enough to show it. It travels with a life history into every result."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmat import curves
from bayesmat.results.container import InferenceData, flat_draws, group_names, groups, metadata, records_with
from bayesmat.results.intervals import PROBABILITY, bands, summary

MOST_ANIMALS = 2000
_POINTS = 60
_SETS_LENGTHS = ("Linf", "K", "L0", "sigma", "age_sd")


def stored_outline(idata: InferenceData) -> dict[str, Any]:
    """The ``estimates`` and the curves of a growth or litter fit, with at most `MOST_ANIMALS` of its animals."""
    outlines = {"growth_fit": growth_outline, "litter_fit": litter_outline}
    drawn = next((outlines[key](idata, most=MOST_ANIMALS) for key in outlines.keys() & metadata(idata).keys()), {})
    table = summary(idata)[["median", "lower", "upper", "units"]]
    return drawn | {"estimates": table.reset_index().to_dict("list")}


def _listed(values: Any) -> list[float]:
    return [float(f"{value:.6g}") for value in np.asarray(values, dtype=float)]


def _curve(x: np.ndarray, draws: np.ndarray, probability: float) -> dict[str, list[float]]:
    return {"x": _listed(x)} | {str(name): _listed(column) for name, column in bands(draws, probability).items()}


def _animals(idata: InferenceData) -> pd.DataFrame:
    found = groups(idata)
    return found["constant_data"].merge(found["observed_data"]).to_dataframe()


def _some(animals: pd.DataFrame, most: int | None) -> pd.DataFrame:
    if most is None or len(animals) <= most:
        return animals
    return animals.iloc[np.linspace(0, len(animals) - 1, most).astype(int)]


def growth_outline(
    idata: InferenceData, *, probability: float = PROBABILITY, most: int | None = None
) -> dict[str, Any]:
    """Each group's ``curve`` and the ``age`` and ``length`` of its animals, and the lengths of any ``newborns``.

    With a gear, each group also has the medians of the parameters of ``growth`` and of the ``gear``.
    """
    settings = records_with(idata, "growth_fit")["growth_fit"]
    posterior, animals = groups(idata)["posterior"], _animals(idata)
    shown = _some(animals, most)
    parts: list[dict[str, Any]] = []
    for name in group_names(idata) or [""]:
        draws = flat_draws(posterior.sel(group=name, drop=True) if name else posterior)
        own, drawn = (some[some["group_name"] == name] if name else some for some in (animals, shown))
        x = np.linspace(0, own["age"].max(), _POINTS)
        Linf, K, t0 = (draws[key][:, None] for key in ("Linf", "K", "t0"))
        lengths = curves.length_at_age(x, Linf, K, t0, settings.get("form", "von_bertalanffy"))
        points = {key: _listed(drawn[key]) for key in ("age", "length")}
        parts.append({"name": name, "curve": _curve(x, lengths, probability), **points})
        if gear := settings.get("selectivity"):
            middle = {key: float(np.median(draws[f"gear_{key}"])) for key in gear if key != "unit"}
            own_medians = {key: float(np.median(draws[key])) for key in _SETS_LENGTHS if key in draws}
            parts[-1] |= {"gear": middle, "growth": own_medians}
    newborns = settings.get("newborns")
    first_newborn = settings["animals"] - (newborns["animals"] if newborns else 0)
    return {"groups": parts, "newborns": _listed(shown["length"][shown.index >= first_newborn])}


def litter_outline(
    idata: InferenceData, *, probability: float = PROBABILITY, most: int | None = None
) -> dict[str, Any]:
    """The ``curve`` of the mean litter, with each mother's ``size`` and ``pups``, or the ``litters`` of each size."""
    settings = records_with(idata, "litter_fit")["litter_fit"]
    draws, mothers = flat_draws(groups(idata)["posterior"]), _animals(idata)
    if settings["form"] == "constant":
        pups, litters = np.unique(mothers["pups"], return_counts=True)
        curve = _curve(np.zeros(1), draws["litter"], probability)
        return {"curve": curve, "pups": _listed(pups), "litters": _listed(litters)}
    sizes, shown = mothers[settings["by"]], _some(mothers, most)
    x = np.linspace(sizes.min(), sizes.max(), _POINTS)
    means = curves.litter_size(x, {name: values[:, None] for name, values in draws.items()})
    return {"curve": _curve(x, means, probability), "size": _listed(shown[sizes.name]), "pups": _listed(shown["pups"])}
