"""Refit the model of relatives that bayesmat ships, or cross-validate it. docs/relatives.md describes the tables."""

import argparse

from bayesmat import fit_relatives
from bayesmat.fits.relatives.fitting import SpeciesFit
from bayesmat.fits.relatives.validation import cross_validate, summarised
from bayesmat.life.relatives.model import SHIPPED, shipped


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", help="One table of species, or several to join by name.")
    parser.add_argument("--out", default=SHIPPED, help="The file to write; by default the one that is shipped.")
    parser.add_argument("--source", default=shipped().source, help="Whose data these are.")
    parser.add_argument("--overwrite", action="store_true")
    parser.add_argument("--hold-out", choices=["species", "family"], help="Cross-validate, and write nothing.")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    if not given.hold_out:
        print(fit_relatives(given.tables, given.out, source=given.source, seed=given.seed, overwrite=given.overwrite))
        return
    scores = cross_validate(SpeciesFit(given.tables, shipped().genera, progress=True), given.hold_out, given.seed)
    parts = {
        "With depth": scores["with_depth"] & ~scores["flagged"],
        "Without depth": ~scores["with_depth"] & ~scores["flagged"],
        "With depth, and the flagged species scored too": scores["with_depth"],
    }
    for title, rows in parts.items():
        print(f"\n{title}\n{summarised(scores[rows]).round(3).to_string()}")


if __name__ == "__main__":
    main()
