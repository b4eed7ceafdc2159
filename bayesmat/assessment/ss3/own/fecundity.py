"""Maturity and spawning output at age, and the unit of that output."""

import numpy as np
from scipy.special import expit

from bayesmat.assessment.ss3.own import growth
from bayesmat.assessment.ss3.reading.model import Model

BY_LENGTH, BY_AGE, MATURITY_AT_AGE, FECUNDITY_AT_AGE, FROM_FILE, MATURITY_AT_LENGTH = range(1, 7)
NOT_YOUNG = BIOMASS, FEMALES, UNKNOWN = "biomass", "mature females", "not known"


def _vectors(model: Model) -> np.ndarray:
    return np.array([token.value for token in model.control.maturity.extras]).reshape(model.control.patterns, -1)


def is_known(model: Model) -> bool:
    """Whether the control file says all that there is of spawning output."""
    control = model.control
    return not (control.wtatage.value or control.hermaphroditism.value or control.maturity.option == FROM_FILE)


def is_exact(model: Model) -> bool:
    """Whether `output_at_age` is read from the file, and owes nothing to lengths worked out here."""
    return is_known(model) and model.control.maturity.option == FECUNDITY_AT_AGE


def _weights(model: Model, pattern: int) -> np.ndarray:
    scale, power = (line.value for line in model.control.female_weight[pattern])
    return scale * growth.bin_middles(model) ** power


def _output_at_length(model: Model, pattern: int) -> np.ndarray:
    """Of a mature female, in each length bin."""
    a, b = (line.value for line in model.control.reproduction[pattern][2:])
    option, lengths, weights = model.control.fecundity_option, growth.bin_middles(model), _weights(model, pattern)
    size = lengths if option in (2, 4) else weights
    return a * size**b if option in (2, 3) else np.maximum(a + b * size, 0) * (weights if option < 2 else 1)


def _over_mature_females(model: Model, pattern: int, at_length: np.ndarray | float) -> np.ndarray:
    """The mean of something at each age, with immature females counted as 0."""
    control, ages = model.control, np.arange(model.data.nages + 1)
    option, (middle, slope) = control.maturity.option, (line.value for line in control.reproduction[pattern][:2])
    sizes = ages if option in (BY_AGE, MATURITY_AT_AGE) else growth.bin_middles(model)
    mature = expit(slope * (middle - sizes)) if option in (BY_LENGTH, BY_AGE) else _vectors(model)[pattern]
    mature = mature[:, None] if sizes is ages else mature
    key = growth.key_at_spawning(model, pattern)
    return (key * mature * at_length).sum(axis=1) * (ages >= control.first_mature_age)


def output_at_age(model: Model) -> np.ndarray | None:
    """Spawning output of a female at each age, with a row for each growth pattern."""
    if not is_known(model):
        return None
    if is_exact(model):
        return _vectors(model)
    patterns = range(model.control.patterns)
    return np.array([_over_mature_females(model, row, _output_at_length(model, row)) for row in patterns])


def unit(model: Model, young: str) -> str:
    """Whatever is neither weight nor a count of females is taken for a count of `young`."""
    if not is_known(model):
        return UNKNOWN
    if is_exact(model):
        return young
    output = _output_at_length(model, 0)
    return BIOMASS if np.allclose(output, _weights(model, 0)) else FEMALES if np.allclose(output, 1) else young


def age_at_maturity(model: Model) -> float | None:
    """Where the share that breeds reaches half of its highest value. With fecundity at age, where that does."""
    if not is_known(model):
        return None
    schedule = _vectors(model)[0] if is_exact(model) else _over_mature_females(model, 0, 1.0)
    half = schedule[:-1].max() / 2  # the plus group may stand for many ages
    after = int(np.argmax(schedule >= half))
    return float(np.interp(half, schedule[after - 1 : after + 1], [after - 1, after])) if half and after else None
