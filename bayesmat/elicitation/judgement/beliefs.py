"""Fitted beliefs together with the answers behind them, on the scale of one question."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesmat.distributions import Spec
from bayesmat.elicitation.judgement.judgements import CYCLE_SHARES, Judgement
from bayesmat.elicitation.judgement.questions import Question, question_names


class Beliefs(dict[str, Spec]):
    """Distributions by label. Plots also read ``asked``, the question, and ``stated``, each label's own answer."""

    def __init__(self, specs: Mapping[str, Spec], judgements: Mapping[str, Judgement], asked: Question) -> None:
        super().__init__(specs)
        self.asked = asked
        self.stated = {label: _stated(one, asked) for label, one in judgements.items()}


def usual_question(judgements: Sequence[Judgement], preferred: str | None = None) -> Question:
    """The question that was put, if anyone answered on its scale, or else the one that most did."""
    names = [one.question or question_names(one.quantity)[0] for one in judgements]
    return judgements[names.index(preferred if preferred in names else Counter(names).most_common(1)[0][0])].asked


def _stated(one: Judgement, asked: Question) -> dict[str, Any]:
    """``values`` and their ``middle``; ``bins`` of (from, to, share); or ``chances`` of (value, percent)."""
    if one.method == "cycle_chances":
        return {"chances": [(asked.from_model(CYCLE_SHARES[name][0]), p) for name, p in one.answers.items() if p]}
    values, levels = one.points()
    with np.errstate(divide="ignore"):
        values = asked.from_model(one.asked.to_model(values.astype(float)))
    if one.chips:
        chips = np.trim_zeros(np.array(one.chips)) / sum(one.chips)
        bins = [(*sorted(values[i : i + 2].tolist()), float(share)) for i, share in enumerate(chips) if share]
        return {"bins": [limits for limits in bins if np.isfinite(limits[1])]}
    return {"values": values[np.isfinite(values)].tolist(), "middle": float(values[levels == 0.5][0])}
