"""Whether a sheet's ages count whole bands, or give the time since birth."""

import numpy as np
import pandas as pd

from bayesmat.support.advice import setting
from bayesmat.tables.table import Table

# Exact ages are whole in one case in ten, or one in two if given to the half year.
_MOSTLY_WHOLE, _FEWEST_TO_TELL = 2 / 3, 15


def are_band_counts(table: Table, ages: pd.DataFrame) -> bool:
    """True if all are whole. Also if most are, as when two readers' counts were averaged, and then it says so."""
    values = ages.to_numpy(float).ravel()
    values = values[values > 0]  # a newborn is 0 either way
    is_whole = values % 1 == 0
    if is_whole.all():
        return True
    if values.size < _FEWEST_TO_TELL or is_whole.mean() <= _MOSTLY_WHOLE:
        return False
    table.warnings.append(
        f"All but {np.sum(~is_whole):,} of the {values.size:,} ages above 0 are whole numbers, so they were all taken "
        "as completed years, such as band counts, and half a year is added to them. That lowers r_max by a tenth in a "
        f"slow shark, and a fifth in a fast one. Confirm it with {setting('data.completed_years', True)}, or set that "
        "to false if they are the time since birth."
    )
    return True
