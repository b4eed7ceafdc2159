"""School and gummy shark, as simulated by Harry et al. (2024). Lengths are total lengths in mm."""

from typing import NamedTuple

from bayesmat.life.life_history import LifeHistory
from bayesmat.population.fishing import Selectivity
from bayesmat.simulation.operating import OperatingModel
from bayesmat.support.errors import require_choice
from bayesmat.support.public import public


class _Species(NamedTuple):
    mortality: float
    lifespan: int
    growth: tuple[float, float, float]
    maturity: tuple[float, float]
    maternity: tuple[float, float]
    meshes: tuple[float, float]
    gear: dict[str, float]
    litter: dict[str, float]


_SCHOOL = _Species(
    mortality=0.1075,
    lifespan=54,
    growth=(1618.3, 0.16, -1.2818),
    maturity=(1349, 1502),
    maternity=(1421, 1488),
    meshes=(7.27, 7.53),
    gear={"theta1": 192, "theta2": 67595},
    litter={"intercept": -46, "slope": 0.0491},
)
_GUMMY = _Species(
    mortality=0.197,
    lifespan=20,
    growth=(2019, 0.123, -1.55),
    maturity=(1105, 1293),
    maternity=(1129, 1344),
    meshes=(5.68, 6.57),
    gear={"theta1": 184.3, "theta2": 29739},
    litter={"scale": 0.2804, "rate": 0.00286},
)
_GUMMY_IN_TABLE_1 = _GUMMY._replace(
    lifespan=16, growth=(2019, 0.086, -3.01), maturity=(1253, 1472), maternity=(1263, 1405), meshes=(6.08, 7.62)
)
_SPECIES = {
    "scripts": {"school": _SCHOOL, "gummy": _GUMMY},
    "table_1": {"school": _SCHOOL._replace(meshes=(7.05, 7.75)), "gummy": _GUMMY_IN_TABLE_1},
}


@public
def harry_stocks(*, values: str = "scripts", nested: bool = False) -> dict[str, OperatingModel]:
    """The paper's four fisheries: "school, low mesh", "school, high mesh", and the same for gummy shark.

    Parameters
    ----------
    values : {"scripts", "table_1"}
        The authors' public scripts, which go with their Table S1, or the paper's Table 1. That table omits
        M, which is then the scripts'.
    nested : bool
        As for `OperatingModel`; the paper's choice by default.

    Returns
    -------
    dict of OperatingModel
    """
    require_choice("values", values, ("scripts", "table_1"))
    stocks = {}
    for species, given in _SPECIES[values].items():
        life = LifeHistory(
            growth=dict(zip(("Linf", "K", "t0"), given.growth, strict=True), unit="mm", kind="TL"),
            maturity=dict(zip(("L50", "L95"), given.maturity, strict=True)),
            maternity=dict(zip(("L50", "L95"), given.maternity, strict=True), P_Max=1),
            litter={**given.litter, "by": "length"},
            lifespan=given.lifespan,
            mortality=given.mortality,
        )
        for name, mesh in zip(("low", "high"), given.meshes, strict=True):
            gear = Selectivity(mesh=mesh, **given.gear)
            fishery = OperatingModel(life=life, selectivity=gear, nested=nested, max_length=2500)
            stocks[f"{species}, {name} mesh"] = fishery
    return stocks
