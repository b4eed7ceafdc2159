"""The prior for P_Max that relatives give a fit."""

from typing import Any

from bayesmat.distributions import as_spec, median
from bayesmat.fits.priors import Priors
from bayesmat.lengths import CM_PER_UNIT
from bayesmat.life.relatives.species import Relatives
from bayesmat.maximum_likelihood.fitting import maturity_points
from bayesmat.results.records.fits import RelativesSource
from bayesmat.samples import Samples
from bayesmat.samples.animals import usable_animals

_FIRST_BREEDERS = 0.1
"""The quantile of the breeding females' lengths that stands for L50 where maturity was not recorded."""


class BorrowedPrior(dict[str, Any]):
    """A stored distribution that knows its `source`."""

    source: RelativesSource


def borrowed_prior(relatives: Relatives, samples: Samples, priors: Priors) -> BorrowedPrior:
    """By size and taxonomy. With no size given, a rough L50 from the samples stands in."""
    is_sized = relatives.max_length is not None or relatives.L50 is not None
    prior = BorrowedPrior(relatives.p_max_spec(None if is_sized else rough_L50_cm(samples, priors)))
    prior.source = relatives.credit() | {"closest": relatives.closest("cycle")}
    return prior


def rough_L50_cm(samples: Samples, priors: Priors) -> float | None:
    if not samples.has("length") or samples.unit is None:
        return None
    if samples.has("mature"):
        L50 = maturity_points(samples, "length")[0]
    elif "L50" in priors:
        L50 = median(as_spec(priors["L50"]))
    else:
        status = "maternal" if samples.has("maternal") else "pregnant"
        females, _ = usable_animals(samples, "length", [status])
        L50 = females["length"][females[status] == 1].quantile(_FIRST_BREEDERS)
    return float(f"{L50 * CM_PER_UNIT[samples.unit]:.3g}")
