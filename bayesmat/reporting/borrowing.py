"""What the first page says of inputs that came from relatives."""

import pandas as pd

from bayesmat import pages
from bayesmat.pages import Block
from bayesmat.plots import words
from bayesmat.population.borrowing.wording import INPUTS
from bayesmat.reporting.exhibits import Exhibits


def borrowed_blocks(shown: Exhibits) -> list[Block]:
    if (table := shown.table("borrowed")) is None:
        return []
    frame = pd.DataFrame(
        {
            "Borrowed input": [
                words.with_units(INPUTS[name].capitalize(), unit) for name, unit in table["units"].items()
            ],
            "Value": [words.estimate(*row) for row in table[["median", "lower", "upper"]].to_numpy()],
            "Closest source": table["origin"].tolist(),
            "Share of variance": ["" if pd.isna(share) else f"{share:.0%}" for share in table["share"]],
        }
    )
    settings = shown.demography
    failing = settings["viable"]["removed"] if "viable" in settings else settings["not_growing"]
    caption = (
        f"Inputs that are not data on this stock, and the share of the variance of r_max that would go if each were "
        "known. They need not add up: a long life and a late maturity, say, go together and partly cancel. "
        f"In {failing:.0%} of the draws the stock could not grow; "
        f"those were {'set aside, which shifts these values too' if 'viable' in settings else 'kept'}. "
        f"The relatives' data are from {settings['borrowed']['source']}."
    )
    return [pages.table(frame, caption)]
