"""The doubts that a growth fit raises about itself."""

import numpy as np

from bayesmat.fits.growth.animals import GrowthAnimals
from bayesmat.results.records.samples import SamplesRecord
from bayesmat.samples import sexes
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn


def doubt_pooling(source: SamplesRecord, animals: GrowthAnimals) -> None:
    """Say so where one curve stands for animals that differ."""
    several = len(source.get("groups", ())) > 1 and not animals.groups
    if source["sexes"] and (sexes.pools_sexes(source) or (several and sexes.groups_are_sexes(source))):
        column = setting("data.group", source["sexes"]["column"])
        warn(
            "One growth curve was fitted to both sexes.",
            "Females usually grow larger, so it makes them reach each length too late, and understates r_max.",
            f"Remove {setting('growth_fit.pooling')}." if sexes.groups_are_sexes(source) else f"Set {column}.",
        )
    elif several:
        warn("One growth curve was fitted to all the groups together.", "It hides any difference.", level="note")


def doubt_extrapolation(Linf: np.ndarray, animals: GrowthAnimals, has_prior: bool) -> None:
    frame = animals.frame
    for name, middle in zip(animals.groups or [""], np.ravel(np.median(Linf, axis=0)), strict=True):
        largest = (frame["length"][frame["group"] == name] if name else frame["length"]).max()
        if middle > 1.3 * largest:
            warn(
                f"Linf{f' of {name}' if name else ''} ({middle:.4g}) is far beyond the largest animal ({largest:g}).",
                "It is an extrapolation, and so are K and any lifespan or mortality estimated from them.",
                "" if has_prior else f"Give Linf a prior from the largest known, in {setting('growth_fit.priors')}.",
                level="note" if has_prior else "warning",
            )
