"""Building a model on packed arrays, in place of its own named data. Importing this imports PyMC."""

from dataclasses import dataclass, field
from typing import Any

import pymc as pm
from pymc.distributions import transforms

from bayesmat.distributions import Spec
from bayesmat.sampling.model_inputs import Family, Inputs
from bayesmat.sampling.packing import packed, packs, swappable_form
from bayesmat.sampling.problem import Problem


@dataclass(frozen=True, kw_only=True)
class PackedInputs(Inputs):
    problem: Problem
    rows: dict[str, Any] = field(default_factory=dict)

    def _row(self, name: str) -> Any:
        if not self.rows:
            arrays = {pack: pm.Data(pack, values) for pack, values in packed(self.problem).items()}
            for pack, names in packs(self.problem).items():
                self.rows.update({key: arrays[pack][row] for row, key in enumerate(names)})
        return self.rows[name]

    def data(self, name: str, dims: str) -> Any:
        self._add_dimension(dims, len(self.arrays[name]))
        return self._row(name)

    def _fixed(self, name: str, value: float) -> Any:
        return self._row(f"{name}_fixed")

    def _family(self, name: str, spec: Spec) -> Family:
        if not (form := swappable_form(spec)):
            return super()._family(name, spec)
        is_positive = form[0] == "PositiveNormal"
        family = pm.Normal if is_positive else getattr(pm, form[0])
        parameters = {key: self._row(f"{name}_{key}") for key in form[1]}
        options = {"default_transform": transforms.log} if is_positive else {}
        return lambda shape, **values: family.dist(**values, shape=shape), parameters, options


def packed_model(problem: Problem) -> pm.Model:
    """The same model as `Problem.build` gives."""
    inputs = PackedInputs(problem.priors, problem.data, problem.groups, problem.shared, problem=problem)
    return problem.model(inputs, **problem.options)
