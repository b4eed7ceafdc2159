"""Lining parameters up with classes of animals, so that one likelihood serves both PyMC and NumPy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

Arrays = Mapping[str, Any]
"""By name: PyMC variables, or NumPy arrays with a row per draw."""


def of_each_class(values: Arrays, group: Any) -> dict[str, Any]:
    """Each parameter, shaped to broadcast over classes. `group` is the position of each class's group, or None.

    A PyMC variable is one value, or one per group. A NumPy array has a first axis of draws as well.
    """
    own = {}
    for name, value in values.items():
        has_draws = isinstance(value, np.ndarray)
        if group is not None and value.ndim > has_draws:
            own[name] = value[..., group.astype("int64")]
        else:
            own[name] = value[:, None] if has_draws else value
    return own
