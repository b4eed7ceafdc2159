"""A fitted model of relatives, as its file holds it, and what it predicts for one species.

The logs of depth and of `TRAITS` are linear in the `COVARIATES`, with an effect of order, of family and of genus, and
the species' own scatter. The file has the posterior means and covariances of the coefficients and of each taxon's
effect, so a prediction carries their uncertainty without sampling.
"""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, ValidationError, model_validator

from bayesmat.files.writing import read_versioned_json
from bayesmat.life.relatives.traits import TRAITS, LogTraits
from bayesmat.support.errors import InputError

FORMAT, FORMAT_VERSION = "model of relatives", 1
SHIPPED = Path(__file__).with_name("sharks_and_rays.json")
RANKS = ("order", "family", "genus")
OUTCOMES = ("depth", *TRAITS)
COVARIATES = ("intercept", "size", "lays_eggs", "depth")
CENTRE = 150.0
"""In cm for size and in m for depth. Each covariate is the log of its ratio to this."""

Matrix = list[list[float]]


class Genus(NamedTuple):
    order: str
    family: str
    lays_eggs: bool | None
    """None where some of its species do and some do not."""


class Taxon(BaseModel):
    """The sum of a taxon's effect and those of the taxa above it, on each of the `OUTCOMES`."""

    species: dict[str, int]
    """How many of its species had each trait."""
    mean: list[float]
    covariance: Matrix
    with_coefficients: Matrix


class RelativesModel(BaseModel):
    source: str
    """Whose data it was fitted to."""
    species: dict[str, int]
    has_depth: bool
    sizes: tuple[float, float]
    """The smallest and largest maximum size among those species, in cm."""
    coefficients: list[float]
    """For each of the `COVARIATES` in turn, that of each of the `OUTCOMES`."""
    covariance: Matrix
    scatter: dict[str, Matrix]
    """The covariance of the effects at each of the `RANKS`, and that among the "species" of one genus."""
    taxa: dict[str, dict[str, Taxon]]
    genera: dict[str, Genus]
    sha256: str = ""

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        one, every = len(OUTCOMES), len(OUTCOMES) * len(COVARIATES)
        shapes: list[tuple[Any, tuple[int, ...]]] = [(self.coefficients, (every,)), (self.covariance, (every, every))]
        shapes += [(self.scatter.get(rank, []), (one, one)) for rank in (*RANKS, "species")]
        for taxon in (taxon for of_rank in self.taxa.values() for taxon in of_rank.values()):
            shapes += [(taxon.mean, (one,)), (taxon.covariance, (one, one)), (taxon.with_coefficients, (one, every))]
        if self.taxa.keys() != set(RANKS) or any(np.shape(values) != shape for values, shape in shapes):
            raise ValueError("its tables have the wrong sizes")
        return self

    def closest(self, lineage: tuple[str, ...], trait: str | None = None) -> tuple[str, str, Taxon] | None:
        """The rank, name and effect of the lowest taxon of `lineage` that had this trait, or any."""
        for rank, name in reversed(list(zip(RANKS, lineage, strict=True))):
            if (taxon := self.taxa[rank].get(name)) and (trait is None or taxon.species[trait]):
                return rank, name, taxon
        return None

    def predict(
        self, lineage: tuple[str, ...], lays_eggs: bool, size: float, size_sd: float, depth: float | None
    ) -> LogTraits:
        """For a new species of this order, family and genus, whose size in cm has the log error `size_sd`."""
        slopes = dict(zip(COVARIATES, np.reshape(self.coefficients, (len(COVARIATES), -1)), strict=True))
        known = [1.0, np.log(size / CENTRE), float(lays_eggs)]
        log_depth = self._outcomes(lineage, [*known, 0.0])[0][0] if depth is None else np.log(depth / CENTRE)
        mean, covariance = self._outcomes(lineage, [*known, log_depth])
        covariance += size_sd**2 * np.outer(slopes["size"], slopes["size"])
        if depth is None:  # it is predicted too, and its error passes on to the traits
            passing = np.eye(len(OUTCOMES))
            passing[:, 0] += slopes["depth"]
            covariance = passing @ covariance @ passing.T
        return LogTraits(mean[1:, None], covariance[1:, 1:])

    def _outcomes(self, lineage: tuple[str, ...], covariates: list[float]) -> tuple[np.ndarray, np.ndarray]:
        design = np.kron(covariates, np.eye(len(OUTCOMES)))
        mean, covariance = design @ self.coefficients, design @ self.covariance @ design.T
        unseen = [*RANKS, "species"]
        if found := self.closest(lineage):
            rank, _, taxon = found
            shared = taxon.with_coefficients @ design.T
            mean, covariance = mean + taxon.mean, covariance + taxon.covariance + shared + shared.T
            unseen = unseen[RANKS.index(rank) + 1 :]
        return mean, covariance + np.sum([self.scatter[rank] for rank in unseen], axis=0)


def read_relatives(path: Path) -> RelativesModel:
    """From a file that `fit_relatives` wrote."""
    remedy = "Write it again with fit_relatives."
    content = read_versioned_json(path, FORMAT, FORMAT_VERSION, remedy)
    try:
        return RelativesModel(**content | {"sha256": hashlib.sha256(path.read_bytes()).hexdigest()})
    except ValidationError:
        raise InputError(f"{path} is damaged. {remedy}") from None


@cache
def shipped() -> RelativesModel:
    return read_relatives(SHIPPED)
