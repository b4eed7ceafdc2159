"""The experts' beliefs against the data."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayesmat.distributions import cdf, quantile
from bayesmat.elicitation.judgement.questions import FIT_QUANTITIES, GESTATION, PRIOR_NAME
from bayesmat.elicitation.record.workshop import Workshop
from bayesmat.fits.maternity.fitting import fit
from bayesmat.fits.priors import Priors
from bayesmat.results.container import InferenceData, is_simulated, records_with, variable
from bayesmat.results.intervals import bands
from bayesmat.results.names import POOLED
from bayesmat.samples import Samples
from bayesmat.support.doubts import already_warned, warn
from bayesmat.support.errors import require_choice
from bayesmat.support.progress import progress_bar
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed

_CONFLICT = 0.05


@public
def compare_with_data(
    workshop: Workshop,
    samples: Samples,
    *,
    quantity: str = "P_Max",
    by: str = "length",
    priors: Priors | None = None,
    fit_options: Mapping[str, Any] | None = None,
    seed: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Fit the samples under each expert's prior for P_Max (or the lag), and under the pool.

    Groups are pooled. An elicited gestation is used for pregnancy data, unless one is given.

    Parameters
    ----------
    workshop : Workshop
        With judgements on `quantity`.
    samples : Samples
        With a maternal or pregnant column.
    quantity : {"P_Max", "lag"}
        Which beliefs to compare.
    by, priors
        As for `fit`. The priors are for the other parameters.
    fit_options : dict, optional
        Any other arguments of `fit`.

    Returns
    -------
    DataFrame
        A row per belief, with its prior and posterior. ``agreement`` is twice the smaller chance that a value
        from the belief lies above, or below, one from a fit with the default prior. Under 0.05 is a ``conflict``.
    """
    require_choice("quantity", quantity, FIT_QUANTITIES)
    beliefs, seed, rows = workshop.beliefs(quantity), resolve_seed(seed), {}
    others = {name: prior for name, prior in (priors or {}).items() if name != quantity}
    options = {"by": by, **(fit_options or {}), "pooling": "complete", "seed": seed}
    options |= {"log_likelihood": False, "progress": False}
    is_pregnancy = isinstance(samples, Samples) and samples.has("pregnant")
    if is_pregnancy and PRIOR_NAME[GESTATION] not in options | others and GESTATION in workshop.quantities():
        others[PRIOR_NAME[GESTATION]] = workshop.beliefs(GESTATION)[POOLED]

    def fitted(own: Priors) -> InferenceData:
        with already_warned():
            return fit(samples, priors={**others, **own}, **options)

    with progress_bar("Fitting under each belief", total=len(beliefs), show=progress) as advance:
        neutral = fitted({})
        alone = variable(neutral, quantity).to_numpy().ravel()
        for label, spec in beliefs.items():
            result, below = fitted({quantity: spec}), cdf(spec, alone).mean()
            prior = pd.Series(quantile(spec, [0.5, 0.025, 0.975]), ["median", "lower", "upper"]).add_prefix("prior_")
            posterior = bands(variable(result, quantity).to_numpy().ravel()).iloc[0].add_prefix("posterior_")
            agreement = 2 * min(below, 1 - below)
            rows[label] = {**prior, **posterior, "agreement": agreement, "conflict": agreement < _CONFLICT}
            rows[label]["converged"] = records_with(result, "diagnostics")["diagnostics"]["converged"]
            advance(1)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("expert")
    if not table["converged"].all():
        warn(f"The fit failed its convergence checks under the prior of {', '.join(table.index[~table['converged']])}.")
    table.attrs = {
        "quantity": quantity,
        "default_priors": bands(alone).iloc[0].to_dict(),
        "made_up": workshop.made_up,
        "seed": seed,
        "simulated": is_simulated(neutral),
    }
    return table
