"""The natural mortality that a model has before it is patched, as get_natmort in SS_biofxn.tpl works it out."""

import numpy as np

from bayesmat.assessment.ss3.reading.model import Model

BREAKPOINTS, AT_AGE, INTERPOLATED, MAUNDER = 1, 3, 4, 5
FOLLOWS_GROWTH = (2, MAUNDER, 6)


def _parameters(model: Model) -> np.ndarray:
    """The M parameters of each sex and growth pattern, as rates. In the file they may be offsets from the first."""
    control = model.control
    values = np.array([[line.value for line in row] for row in control.mortality])
    for row, lines in enumerate(control.mortality):
        if control.offsets == 1:
            if row >= control.patterns:
                as_female = [line.value == 0 and not line.estimated for line in lines]
                values[row] = np.where(as_female, values[row - control.patterns], values[row])
            values[row] = np.where(values[row] < 0, values[0], values[row])
        elif control.offsets == 2 and row:
            values[row] = values[0] * np.exp(values[row])
        elif control.offsets == 3:
            values[row] = values[0, 0] * np.exp(np.cumsum(np.r_[values[row, 0] if row else 0, values[row, 1:]]))
    return values


def own_M(model: Model) -> np.ndarray:
    """M at age for each sex and growth pattern, females first. Where it follows growth, only its adult level."""
    M, ages = model.control.M, np.arange(model.data.nages + 1)
    if M.option in (AT_AGE, INTERPOLATED):
        return np.array([token.value for token in M.extras]).reshape(-1, ages.size)
    if M.option == BREAKPOINTS:
        return np.array([np.interp(ages, [token.value for token in M.extras[1:]], row) for row in _parameters(model)])
    return _parameters(model)[:, [3 if M.option == MAUNDER else 0] * ages.size]


def is_known(model: Model) -> bool:
    """Whether `own_M` is all the natural mortality of unfished females."""
    control, data = model.control, model.data
    whole_ages = data.seasons == 1 and all(event.month == 1 for event in control.settlements)
    return not (
        control.M.option in FOLLOWS_GROWTH
        or (control.M.option in (BREAKPOINTS, INTERPOLATED) and not whole_ages)
        or data.predators
        or any(line.varies for row in control.mortality for line in row)
        or not (own_M(model)[:, -1] > 0).all()
    )


def males_differ(model: Model) -> bool:
    """Whether males have an M of their own, or are free to."""
    patterns, M = model.control.patterns, own_M(model)
    estimated = any(line.estimated for row in model.control.mortality[patterns:] for line in row)
    return model.data.sexes == 2 and (estimated or not np.allclose(M[:patterns], M[patterns:], rtol=1e-9))


def males_by_ratio(model: Model) -> bool:
    """Whether what the model says of males' M is best read as a multiple of the females'."""
    control = model.control
    return bool(control.mortality[0]) and (control.offsets > 1 or control.M.option in FOLLOWS_GROWTH)
