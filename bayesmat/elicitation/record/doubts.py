"""A record that looks like another stock's."""

import numpy as np

from bayesmat.elicitation.record.entries import StockRecord
from bayesmat.elicitation.record.ledger import name_key
from bayesmat.elicitation.record.workshop import UNTITLED, Workshop

_SAME_MATURITY = 0.15


def other_stock(workshop: Workshop, stock: StockRecord) -> str | None:
    """A sentence, if the record was started for a stock of another ``name``, or another size at ``maturity``."""
    stored = workshop._ledger().content.get("stock") or {}
    name = stored.get("name", workshop.title)
    if name != UNTITLED and name_key(name) != name_key(stock["name"]):
        return f"{workshop.path.name} was started for {name!r}, but this model file is for {stock['name']!r}."
    if "maturity" in stored and "maturity" in stock and stored["unit"] == stock["unit"]:
        before, now = stored["maturity"], stock["maturity"]
        if abs(np.log(before / now)) > _SAME_MATURITY:
            return (
                f"{workshop.path.name} was started for a stock that matures at {before:.3g} {stock['unit']}, but this "
                f"one matures at {now:.3g}."
            )
    return None
