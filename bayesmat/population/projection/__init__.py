"""From a life history to a life table for each draw: the plan, the tables, and conditioning them on growth."""

from bayesmat.population.projection.life_tables import project
from bayesmat.population.projection.plan import make_plan

__all__ = ["make_plan", "project"]
