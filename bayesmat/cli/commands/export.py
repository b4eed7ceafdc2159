from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from bayesmat.cli import options
from bayesmat.support.advice import for_shell


def command(
    result: Annotated[Path, typer.Argument(help="A posterior.nc from bayesmat run.")],
    target: Annotated[str, typer.Argument(help="ss3, jabba, spict, fletcher_schaefer, csv, json or xlsx.")],
    out: options.Out = Path("exports"),
    model: Annotated[Path | None, Option(help="ss3: a model's folder, to write patched copies of.")] = None,
    draws: Annotated[int | None, Option(help="With --model: an ensemble of this many joint draws.")] = None,
    keep: Annotated[list[str] | None, Option(help="With --model: M, fecundity or recruitment, to leave alone.")] = None,
    males: Annotated[
        str | None, Option(help="With --model: own (keep the model's M for males) or copy (the females').")
    ] = None,
    zfrac: Annotated[
        str | None, Option(help="With --model: own (the default), a number, or life_table (r_max, a ceiling).")
    ] = None,
    pup_survival: Annotated[
        float | None, Option(help="With --model: first-year survival in a depleted stock, from which zfrac follows.")
    ] = None,
    curve: Annotated[
        str | None,
        Option(help="With --model: own (the default), or beverton_holt to replace the stock-recruit option."),
    ] = None,
    steepness: Annotated[str, Option(help="h_R0 (grows at r_max) or h (as in published reports).")] = "h_R0",
    nages: Annotated[int | None, Option(help="ss3 blocks: the assessment's Nages.")] = None,
    length_bins: Annotated[str | None, Option(help="ss3 blocks: lower edges in cm, as 40:220:5 or a list.")] = None,
    beta: Annotated[
        float | None, Option(help="ss3: Beta of survival-based recruitment. By default the model's own; 1 in blocks.")
    ] = None,
    family: Annotated[
        str | None, Option(help="ss3 blocks: normal, lognormal, gamma or beta; the best by default.")
    ] = None,
    sexes: Annotated[int | None, Option(help="ss3 blocks: 1 or 2.")] = None,
    zfrac_matches: Annotated[str | None, Option(help="ss3 blocks: growth (r_max) or steepness.")] = None,
    old_ages: Annotated[
        str | None, Option(help="ss3 blocks: match_growth (R0 and r_max), match (R0), or extend breeding.")
    ] = None,
    r_convention: Annotated[
        str | None,
        Option(
            help="jabba, spict: growth (the default), annual, equilibrium, r_max or matched. "
            "fletcher_schaefer: growth or annual."
        ),
    ] = None,
    replace_fit_jabba: Annotated[
        bool, Option("--replace-fit-jabba", help="jabba: put the skewed prior in fit_jabba() itself, unrecorded.")
    ] = False,
    infinite_as_null: Annotated[
        bool, Option("--infinite-as-null", help='json: write null for an infinite value, in place of "Inf".')
    ] = False,
    quantiles: Annotated[str | None, Option(help="Of the states of nature; 0.125,0.5,0.875 by default.")] = None,
    group: options.Group = None,
    force: Annotated[
        bool, Option("--force", help="Export a fit that failed its checks, or patch what looks like another species.")
    ] = False,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Write assessment inputs from a saved result."""
    from bayesmat.assessment.exporting import export
    from bayesmat.assessment.ss3.patch.model_folders import CHANGES
    from bayesmat.results.storage import load

    paths = export(
        load(result),
        target,
        out,
        steepness=steepness,
        group=group,
        force=force,
        overwrite=overwrite,
        progress=not quiet,
        model=model,
        draws=draws,
        keep=[part.strip() for parts in keep for part in parts.split(",")] if keep else None,
        males=males,
        zfrac=zfrac,
        pup_survival=pup_survival,
        curve=curve,
        nages=nages,
        length_bins=options.numbers("--length-bins", length_bins),
        beta=beta,
        family=family,
        sexes=sexes,
        zfrac_matches=zfrac_matches,
        old_ages=old_ages,
        r_convention=r_convention,
        replace_fit_jabba=replace_fit_jabba or None,
        infinite_as_null=infinite_as_null or None,
        quantiles=options.numbers("--quantiles", quantiles),
    )
    if model is None:
        typer.echo("\n".join(f"Wrote {path}" for path in paths))
        return
    copies = [str(path.parent) for path in paths if path.name == CHANGES]
    written = f"{len(copies)} models in {out}" if draws else ", ".join(copies)
    typer.echo(f"Wrote {written}, listed in {out / 'index.csv'}.")
    typer.echo(f"Each has its changes in {CHANGES}. Fit them and the original in Stock Synthesis, and then:")
    typer.echo(f"  bayesmat verify {for_shell(out.as_posix())} --original {for_shell(model.as_posix())}")
