"""Drawing a life history's values, and drawing again those that are impossible."""

from typing import Any

import numpy as np

from bayesmat.life.description import variable_name
from bayesmat.life.inputs import OLDEST_AGE
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.parts import LONGEST_INCUBATION, Lifespan
from bayesmat.life.uncertain import Drawer, Values
from bayesmat.results.names import point_names
from bayesmat.support.errors import InputError

_MOST_ATTEMPTS = 200
# A possible value is above the first limit and at most the second, so -1e-300 lets 0 through.
_LIMITS = {
    "cycle": (0, np.inf),
    "gestation_lag": (-1e-300, np.inf),
    "months_to_birth": (-1e-300, np.inf),
    "pup_survival": (0, 1),
    "P_Max": (0, 1),
    "litter": (0, np.inf),
    "litter_scale": (0, np.inf),
    "eggs_per_year": (0, np.inf),
    "egg_survival": (0, 1),
    "incubation_months": (-1e-300, LONGEST_INCUBATION),
    "M_constant": (0, np.inf),
    "M_reference": (0, np.inf),
    "lifespan": (0, OLDEST_AGE),
}


def draw_life(life: LifeHistory, size: int, seed: int) -> tuple[Values, dict[str, int]]:
    """`size` possible life histories, and how many had to be drawn again, by the input at fault.

    Gaps that are left to relatives are not filled here.
    """
    values, faults = _draw_once(life, Drawer(seed, size))
    redrawn = {name: int(fault.sum()) for name, fault in faults.items() if fault.any()}
    pending = np.flatnonzero(np.any(list(faults.values()), axis=0))
    for attempt in range(1, _MOST_ATTEMPTS):
        if not pending.size:
            return values, redrawn
        again, faults = _draw_once(life, Drawer(seed, pending.size, attempt))
        for name, array in again.items():
            values[name][pending] = array
        pending = pending[np.any(list(faults.values()), axis=0)]
    raise InputError(f"Nearly every draw of {', '.join(redrawn)} is impossible. Check its value and spread.")


def _draw_once(life: LifeHistory, drawer: Drawer) -> tuple[Values, Values]:
    values: Values = {}
    faults = {}
    if (growth := life.growth) is not None:
        as_given = growth.complete(drawer.joint("growth", growth.parameters(), growth.correlation))
        values |= life.growth_from_birth(as_given)
        faults["growth"] = ~growth.possible(as_given)
    for name, curve in life.curves().items():
        points = curve.points(drawer.joint(name, curve.parameters(), curve.correlation))
        x50, x95 = (np.full(drawer.size, point) for point in points)
        values |= dict(zip(point_names(name, curve.scale()), (x50, x95), strict=True))
        faults[name] = ~curve.possible(x50, x95)
    if life.litter is not None:
        litter = drawer.joint("litter", life.litter.parameters(), life.litter.correlation)
        values |= {variable_name(f"litter.{name}"): array for name, array in litter.items()}
    single = {
        **{
            variable_name(f"eggs.{name}"): value for name, value in (life.eggs.arguments() if life.eggs else {}).items()
        },
        "P_Max": life.maternity and life.maternity.top(),
        "cycle": life.cycle,
        "gestation_lag": life.gestation_lag,
        "months_to_birth": life.months_to_birth,
        "pup_survival": life.pup_survival,
        "M_constant": life.mortality.constant,
        "M_reference": life.mortality.M_reference,
    }
    values |= {name: drawer.one(name, value) for name, value in single.items() if value is not None}
    if life.mortality.picks_at_random():
        values["M_estimator"] = np.ceil(drawer.uniform("M_estimator") * len(life.mortality.estimators)) - 1
    if life.mortality.error:
        values["M_error"] = np.exp(life.mortality.log_sd(values) * drawer.normal("M_error"))
    if life.lifespan is not None:
        with np.errstate(all="ignore"):
            values["lifespan"] = np.floor(_lifespan(life, values, drawer) + 0.5)
    for name in _LIMITS.keys() & values.keys():
        low, high = _LIMITS[name]
        faults[name] = ~((values[name] > low) & (values[name] <= high))
    return values, dict(sorted(faults.items()))


def _lifespan(life: LifeHistory, values: Values, drawer: Drawer) -> Any:
    given = life.lifespan
    if isinstance(given, str):
        return life.lifespan_by_rule(given, values)
    if isinstance(given, Lifespan):
        by_rule = given.far_end(life.lifespan_by_rule(given.rule, values))
        return given.observed + drawer.uniform("lifespan") * (by_rule - given.observed)
    return drawer.one("lifespan", given)
