"""Which input drives the uncertainty of an output."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesmat.population.biology import Biology
from bayesmat.results.container import InferenceData, demography_record, select_group, variable
from bayesmat.results.names import point_names
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError
from bayesmat.support.public import public

FEWEST_DRAWS = 200


def explained(inputs: pd.Series, outputs: pd.Series) -> float:
    """``Var(E[output | input]) / Var(output)`` from classes of equal size, less what chance would give."""
    classes = min(int(np.sqrt(len(inputs) / 4)), 50)
    labels = inputs if inputs.nunique() <= classes else pd.qcut(inputs, classes, labels=False, duplicates="drop")
    within = (outputs - outputs.groupby(labels).transform("mean")).pow(2).sum() / (len(outputs) - labels.nunique())
    return max(float(1 - within / outputs.var()), 0.0) if outputs.nunique() > 1 else 0.0


def _uncertain_inputs(idata: InferenceData) -> pd.DataFrame:
    """A column for each input that varies, less those that only restate another, such as t0 where L0 was given."""
    biology, record = Biology.of(idata), demography_record(idata)
    names = [name for curve, plan in biology.curves.items() for name in point_names(curve, plan["by"])]
    restated = [point_names(curve, "age")[1] for curve, plan in biology.curves.items() if "knife_edge" in plan]
    restated += [name for name in ("t0", "L0") if name not in record["life"].get("growth", {})]
    if "borrowed" in record and "Linf" in record["borrowed"]["inputs"]:  # K follows from the age at maturity
        restated.append("K")
        names += ["age_at_maturity"] if "L50" in names else []
    kept = [name for name in (*names, "P_Max", *record["inputs"]) if name in biology.values and name not in restated]
    inputs = pd.DataFrame({name: biology.values[name] for name in kept})
    return inputs.loc[:, inputs.nunique() > 1]


@public
def drivers(
    idata: InferenceData, *, variables: str | Sequence[str] = ("r_max", "h"), group: str | None = None
) -> pd.DataFrame:
    """The uncertain inputs, ranked by how much of each output's variance would go if one were known.

    Parameters
    ----------
    variables : str or list of str
        The outputs to explain. Each must have one value in each draw.

    Returns
    -------
    DataFrame
        A row per output and input. ``share`` is the first-order share of variance, over the draws in which
        the output is finite; correlated inputs each get credit for what they share, so shares may add to
        more than 1. ``correlation`` is Spearman's, for the direction.
    """
    idata = select_group(idata, group)
    inputs = _uncertain_inputs(idata)
    if inputs.empty or len(inputs) < FEWEST_DRAWS:
        raise InputError(f"Ranking the inputs needs at least one that is uncertain, and {FEWEST_DRAWS} draws.")
    tables = {}
    for output in [variables] if isinstance(variables, str) else variables:
        draws = variable(idata, output)
        if draws.size != len(inputs):
            raise InputError(f"{output} has several values in each draw. Choose a variable such as r_max.")
        values = pd.Series(draws.to_numpy().ravel())
        if (infinite := np.isinf(values).mean()) > 0.01:
            warn(
                f"{output} is infinite in {infinite:.0%} of the draws, and the inputs are ranked on the rest.",
                "An input that decides whether it is infinite matters more than its share shows.",
            )
        kept, values = inputs[np.isfinite(values)], values[np.isfinite(values)]
        with np.errstate(invalid="ignore"):
            direction = kept.drop(columns="M_estimator", errors="ignore").rank().corrwith(values.rank())
        table = pd.DataFrame({"share": kept.apply(explained, outputs=values), "correlation": direction})
        tables[output] = table.sort_values("share", ascending=False)
    return pd.concat(tables, names=["variable", "input"])
