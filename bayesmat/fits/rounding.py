"""Rounding thousands of distinct lengths or ages, as far as that leaves the answer alone.

Animals of one size are summed, so the time of a fit and the size of its result follow the number of distinct sizes.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from bayesmat.fits.converging import Run, thinned
from bayesmat.sampling.nuts import Draws
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn

MOST_SIZES = 1000
"""A sample with no more distinct sizes than this is never rounded."""

LARGEST_SHIFT = 0.05
"""How far rounding may move an estimate, in posterior standard deviations."""

_FEWEST_CLASSES = 200
_CHECKED_DRAWS = 400


def _steps(sizes: pd.Series) -> Iterator[float]:
    """Round steps such as 0.5, 0.2 and 0.1, for as long as they at least halve the number of distinct sizes."""
    coarsest = np.ptp(sizes) / _FEWEST_CLASSES
    top = int(np.floor(np.log10(coarsest)))
    for step in (float(f"{digit}e{power}") for power in range(top, top - 8, -1) for digit in (5, 2, 1)):
        if 2 * _rounded(sizes, step).nunique() > sizes.nunique():
            return
        if step <= coarsest:
            yield step


def _rounded(sizes: pd.Series, step: float) -> pd.Series:
    return ((sizes / step).round() * step).round(12)


def fit_rounded(
    animals: pd.DataFrame,
    by: str | None,
    fit: Callable[[pd.DataFrame], Run],
    log_likelihood: Callable[[pd.DataFrame, Draws], np.ndarray],
    *,
    table: str,
    unit: str | None,
) -> tuple[pd.DataFrame, Run]:
    """The animals as they were fitted, and the run, whose record tells of any rounding of their column `by`.

    Rounding adds a small term to the log-likelihood. It moves a posterior mean by that estimate's covariance with
    the term, so by at most the term's own standard deviation over the draws, in units of the estimate's.
    """
    if by is None or animals[by].nunique() <= MOST_SIZES:
        return animals, fit(animals)

    def shift(rounded: pd.DataFrame, run: Run) -> float:
        some = thinned(run.draws, _CHECKED_DRAWS)
        return float(np.std(log_likelihood(rounded, some) - log_likelihood(animals, some)))

    run = None
    for step in _steps(animals[by]):
        rounded = animals.assign(**{by: _rounded(animals[by], step)})
        if run is not None and shift(rounded, run) > LARGEST_SHIFT:  # the last draws show that it is too coarse
            continue
        run = fit(rounded)
        if (moved := shift(rounded, run)) <= LARGEST_SHIFT:
            nearest = f"{step:g} {unit or '' if by == 'length' else 'years'}".rstrip()
            warn(
                f"The {animals[by].nunique():,} distinct {by}s were rounded to the nearest {nearest}, to save time.",
                f"That moves no estimate by more than {np.ceil(100 * moved) / 100:.2f} of its standard deviation.",
                f"To fit them as they are, set {setting(f'{table}.round_sizes', False)}.",
                level="remark",
            )
            run.record["rounding"] = {"step": step, "largest_shift": moved}
            return rounded, run
    return animals, fit(animals)
