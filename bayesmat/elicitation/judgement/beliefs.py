"""Fitted beliefs together with the answers behind them, on the scale of one question."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypedDict

import numpy as np

from bayesmat.distributions import Spec
from bayesmat.elicitation.judgement.judgements import Judgement
from bayesmat.elicitation.judgement.questions import Question
from bayesmat.life.cycles import CYCLE_SHARES


class Stated(TypedDict, total=False):
    """An answer as it is drawn: ``values`` and their ``middle``; ``bins`` of chips; or ``chances`` of cycles."""

    values: list[float]
    middle: float
    bins: list[tuple[float, float, float]]
    chances: list[tuple[float, float]]


class Beliefs(dict[str, Spec]):
    """Distributions by label. Plots also read ``asked``, the question, and ``stated``, each label's own answer."""

    def __init__(self, judgements: Mapping[str, Judgement], asked: Question) -> None:
        super().__init__({label: one.spec for label, one in judgements.items()})
        self.asked = asked
        self.stated = {label: _stated(one, asked) for label, one in judgements.items()}


def usual_question(judgements: Sequence[Judgement], preferred: str | None = None) -> Question:
    """The `preferred` question if anyone answered it, or else the one that most experts answered."""
    names = [one._question_name for one in judgements]
    return judgements[names.index(preferred if preferred in names else Counter(names).most_common(1)[0][0])].asked


def _stated(one: Judgement, asked: Question) -> Stated:
    if one.method == "cycle_chances":
        return {"chances": [(asked.from_model(CYCLE_SHARES[name][0]), p) for name, p in one.answers.items() if p]}
    values, levels = one.points()
    with np.errstate(divide="ignore"):
        values = asked.from_model(one.asked.to_model(values.astype(float)))
    if one.chips:
        chips = np.trim_zeros(np.array(one.chips)) / sum(one.chips)
        edges = np.sort([values[:-1], values[1:]], axis=0).tolist()
        bins = zip(*edges, chips.tolist(), strict=True)
        return {"bins": [(low, high, share) for low, high, share in bins if share and np.isfinite(high)]}
    return {"values": values[np.isfinite(values)].tolist(), "middle": float(values[levels == 0.5][0])}
