"""Write docs/validation.md and the README's picture: ``python -m scripts.validation``."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import bayesmat as bm
from bayesmat.files.writing import write_bytes, write_text
from bayesmat.plots.style import png
from bayesmat.support.doubts import already_warned
from scripts import published

DOCS = Path(__file__).parent.parent / "docs"
PAGE = """# Validation

`python -m scripts.validation` writes this page. Each cell is bayesmat's value, with the published one in brackets.
The tests hold these values to a separate implementation: within 0.001 for rates, h and SPR_MER, within 0.2% for
times and R0, and within Monte Carlo error for stochastic results. [Simulation](simulation.md) tests the fitting.

Blue shark values are from Cortés and Taylor (2023), and blacktip values from the SEDAR 65 report on vital rates.

## Deterministic demography

{deterministic}

## Age-aggregated r_max

{aggregated}

## Stochastic demography

Medians, and the 95% interval of r_max, from the example model files with 100,000 draws and seed 1.

{stochastic}

## Sandbar shark

The life history of `models/sandbar.toml` at its point values, with the papers' `months_to_birth=0`.
Dividing maturity by a two-year cycle, in place of a maternity curve, overstates
r_max by {overstated:.0%}.

{sandbar}

Piercy's chapter 4 (`models/sandbar_dissertation.toml`), with maturity at 14 years and no fishing, gives
r = {biennial:.3f} for a biennial cycle and {triennial:.3f} for a triennial one (0.177 as published). Over its four
levels of F the two cycles differ by {gap:.3f} (0.023), and juvenile survival has the largest elasticity, as there.

## White shark

H. Mollet's life table: M = ln(100) / 60, and 8.9 / 6 female pups a year from age 15 to 60.

{white_shark}

## Where the papers cannot be matched

- **Blue shark.** The stochastic medians reproduce, but the lower limits of r_max do not: ours are lower. The
  deterministic inflection points in the paper use ln R0 / r as the generation time and the stochastic ones use the
  mean age of mothers; bayesmat always uses the second. R0 under the mean of six estimators is about 6% lower here.
- **Blacktip.** The Monte Carlo as described gives a higher median r_max and a much narrower interval than the
  report prints. The report gives no correlations, so the model file borrows them. Its Chen and Yuan median (0.14) is
  not what that formula gives (0.26). At a lifespan of 18 its Eberhardt value exceeds its Skalski value, which the
  equations rule out. Seven half-lives are 30.3 years, which it takes as 31 and bayesmat's rule rounds to 30.
- **Sandbar dissertation.** Its r of 0.177 does not follow from its inputs. It gives no lifespan, and its selectivity
  only as a figure, so the model file assumes both.

## Why there are two steepness values

The reports define h = a / (4 + a) with a = R0 S0. Their R0 runs from birth, so it already holds the pups' survival
S0, and multiplying by S0 counts it twice. A growing stock with R0 = 1.1 and S0 = 0.8 then falls below the floor of
h = 0.2.

`h` and `SPR_MER` follow the reports, so that they compare with published assessments. `h_R0` and `SPR_MER_R0` use
a = R0, and `h_R0` is 0.2 exactly where r_max is 0. An age-structured model fed bayesmat's M and fecundity from age 0
implies `h_R0`. So exports use `h_R0` unless told otherwise, and name the one that they use.
"""


def markdown(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])


def cells(found: Iterable[float], printed: Iterable[float | None]) -> list[str]:
    pairs = zip(found, printed, strict=True)
    return [f"{ours:.3f}" + ("" if theirs is None else f" ({theirs:g})") for ours, theirs in pairs]


def cases(rows: Iterable[published.Case], names: Sequence[str], table: Any) -> str:
    lines = ([*case[:4], *cells(table(case.result())["median"][list(names)], case.published)] for case in rows)
    return markdown(["stock", "lifespan", "M", "litter", *names], lines)


def page() -> str:
    stochastic = []
    for stock, (_, printed) in published.STOCHASTIC.items():
        result = bm.demography(bm.read_life(published.MODELS[stock]), draws=100_000, seed=1)
        stochastic.append([stock, *cells(published.stochastic(result), printed)])
    names = list(published.SANDBAR_NAMES)
    sandbar = {k: bm.summary(published.sandbar(v[0]))["median"][names] for k, v in published.SANDBAR.items()}
    with already_warned():
        scenarios = bm.stored_table(bm.run("sandbar_dissertation", progress=False), "scenarios")
    r, white_shark = scenarios["median"].xs("r", level="variable"), published.white_shark()
    return PAGE.format(
        deterministic=cases(published.DETERMINISTIC, published.DETERMINISTIC_NAMES, bm.summary),
        aggregated=cases(published.AGGREGATED, published.AGGREGATED_NAMES, bm.r_max_methods),
        stochastic=markdown(["stock", *published.STOCHASTIC_NAMES], stochastic),
        sandbar=markdown(["reproduction", *names], ([key, *cells(row, [None] * 4)] for key, row in sandbar.items())),
        overstated=sandbar["maturity / 2, no lag"]["r_max"] / sandbar["maternity curve"]["r_max"] - 1,
        biennial=r[14, 2, 0],
        triennial=r[14, 3, 0],
        gap=(r[14, 2] - r[14, 3]).mean(),
        white_shark=markdown(
            list(published.WHITE_SHARK),
            [[f"{float(white_shark[name]):.4g} ({value:g})" for name, value in published.WHITE_SHARK.items()]],
        ),
    )


if __name__ == "__main__":
    print(write_text(DOCS / "validation.md", page(), overwrite=True))
    print(write_bytes(DOCS / "ogives.png", png(bm.plots.ogives(bm.run("sandbar"))), overwrite=True))
