"""From several beliefs to one prior."""

from collections.abc import Mapping, Sequence

import numpy as np

from bayesmat.distributions import Distribution, Spec, as_spec, cdf, is_number, quantile, to_preliz
from bayesmat.elicitation.judgement.beliefs import usual_question
from bayesmat.elicitation.judgement.judgements import (
    CONSENSUS,
    LEAST_SQUARES,
    POOR_FIT,
    Judgement,
    best_fit,
    keeping_limits,
)
from bayesmat.elicitation.judgement.stated_limits import Answer
from bayesmat.fits.maternity.cycles.beliefs import CYCLES, weights_from_prior
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.public import public

METHODS = {
    "linear": "Linear pool: keeps disagreement",
    "quantile_average": "Quantile average: one middle curve",
    "consensus": "The group's own consensus",
}
_LEVELS = np.linspace(0.025, 0.975, 39)


def pooled_spec(judgements: Sequence[Judgement], method: str, weights: Mapping[str, float] | None) -> Spec:
    require_choice("method", method, METHODS)
    experts = {one.expert: one for one in judgements}
    if len({one.quantity for one in judgements}) > 1 or len(experts) < len(judgements):
        raise InputError("Pool one quantity at a time, with one judgement from each expert.")
    consensus = experts.pop(CONSENSUS, None)
    if method == "consensus":
        if consensus is None:
            raise InputError(f"There is no consensus yet. Enter the group's judgement under the name {CONSENSUS!r}.")
        return consensus.spec
    if not experts:
        raise InputError("No expert has given a judgement on this yet.")
    for name, weight in (weights or {}).items():
        require_choice("A name in weights", name, experts)
        if not is_number(weight) or not 0 <= weight < np.inf:
            raise InputError(f"The weight of {name} must be a number, 0 or more; got {weight!r}.")
    if not (shares := shares_in_pool(judgements, method, weights)):
        raise InputError("At least one expert needs a weight above 0.")
    return _quantile_average(shares) if method == "quantile_average" else _linear_pool(shares)


def _linear_pool(shares: Sequence[tuple[Judgement, float]]) -> Spec:
    """One flat mixture, though an expert's own curve may be a mixture too."""
    components, weights = [], []
    for one, share in shares:
        components += one.spec.get("components", [one.spec])
        weights += [float(share) * inner for inner in one.spec.get("weights", [1])]
    if len(components) == 1:
        return components[0]
    return as_spec({"distribution": "Mixture", "components": components, "weights": weights})


def shares_in_pool(
    judgements: Sequence[Judgement], method: str, weights: Mapping[str, float] | None
) -> list[tuple[Judgement, float]]:
    """The judgements that count in a pool, each with its weight."""
    used = [one for one in judgements if (one.expert == CONSENSUS) == (method == "consensus")]
    return [(one, share) for one in used if (share := (weights or {}).get(one.expert, 1.0))]


def _quantile_average(shares: Sequence[tuple[Judgement, float]]) -> Spec:
    judgements, weights = zip(*shares, strict=True)
    quantity = judgements[0].quantity

    def averages(levels: np.ndarray) -> np.ndarray:
        return np.average([quantile(one.spec, levels) for one in judgements], axis=0, weights=weights)

    spec, error = best_fit(quantity, averages(_LEVELS), _LEVELS)
    if any(one.fitting != LEAST_SQUARES for one in judgements):  # an older record keeps the pool that its experts saw
        levels, asked = _stated_levels(judgements), usual_question(judgements)
        answer = Answer(quantity, asked, np.sort(asked.from_model(averages(levels))), levels)
        spec = keeping_limits(answer, spec, error)[0]
        error = np.abs(cdf(spec, averages(_LEVELS)) - _LEVELS).max()
    if error > POOR_FIT:
        warn("No single smooth curve fits the averaged quantiles well. The linear pool needs no fitting.")
    return spec


def _stated_levels(judgements: Sequence[Judgement]) -> np.ndarray:
    """The quartiles, and the outermost and innermost levels at which any of the experts stated a limit."""
    tails = [one.points()[1][0] for one in judgements if one.method != "cycle_chances"] or [_LEVELS[0]]
    lower = np.unique(np.round([min(tails), max(tails), 0.25], 6))
    return np.r_[lower, 0.5, 1 - lower[::-1]]


def _cycle_weights(spec: Spec, shares: Sequence[tuple[Judgement, float]], method: str) -> dict[str, float]:
    """The pool's chance of each breeding cycle. Chances that an expert stated are used as they are."""
    if method == "quantile_average" and any(one.method != "cycle_chances" for one, _ in shares):
        return weights_from_prior(spec)
    own, total = [(_cycle_chances(one), share) for one, share in shares], sum(share for _, share in shares)
    return {name: float(sum(share * chances.get(name, 0) for chances, share in own) / total) for name in CYCLES}


def _cycle_chances(one: Judgement) -> dict[str, float]:
    if one.method != "cycle_chances":
        return weights_from_prior(one.spec)
    return {name: percent / sum(one.answers.values()) for name, percent in one.answers.items()}


@public
def pool(
    judgements: Sequence[Judgement], *, method: str = "linear", weights: Mapping[str, float] | None = None
) -> Distribution:
    """Combine the experts' judgements on one quantity into one prior.

    Parameters
    ----------
    judgements : list of Judgement
        One from each expert.
    method : {"linear", "quantile_average", "consensus"}
        A weighted mixture, which keeps disagreement as separate peaks; a single curve through the average of
        each quantile, which hides it; or the judgement entered as `CONSENSUS`.
    weights : dict, optional
        By expert. One who is not named has weight 1.

    Returns
    -------
    PreliZ distribution
        On the model's scale. One for P_Max also has the experts' ``cycle_weights``, which `fit` reads.

    Examples
    --------
    These judgements are made up.

    >>> from bayesmat.elicitation import Judgement, pool
    >>> a = Judgement(expert="Expert A", quantity="P_Max", biennial=100)
    >>> b = Judgement(expert="Expert B", quantity="P_Max", biennial=50, triennial=50)
    >>> pool([a, b]).cycle_weights["biennial"]
    0.75
    """
    spec = pooled_spec(judgements, method, weights)
    prior = to_preliz(spec)
    if judgements[0].quantity == "P_Max":
        prior.cycle_weights = _cycle_weights(spec, shares_in_pool(judgements, method, weights), method)
    return prior
