"""Fitted growth and litter size against the animals."""

from matplotlib.axes import Axes

from bayesmat.life.fit_outlines import growth_outline, litter_outline
from bayesmat.plots.life_plots import draw_growth, draw_litter
from bayesmat.results.container import InferenceData, metadata
from bayesmat.results.intervals import PROBABILITY


def growth(idata: InferenceData, *, probability: float = PROBABILITY, ax: Axes | None = None) -> Axes:
    """Each curve from `bayesmat.fit_growth`, with its credible band. An animal is shown at its mean age reading."""
    return draw_growth(growth_outline(idata, probability=probability), metadata(idata), ax)


def litter(idata: InferenceData, *, probability: float = PROBABILITY, ax: Axes | None = None) -> Axes:
    """The mean litter from `bayesmat.fit_litter`, with its credible band."""
    return draw_litter(litter_outline(idata, probability=probability), metadata(idata), ax)
