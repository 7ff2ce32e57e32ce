"""`cyclex advise`: what a user's data say about the graph, and which experiment to do next."""

import json
import math
import warnings
from pathlib import Path
from typing import Annotated

import typer


def advise(
    observed: Annotated[
        str,
        typer.Argument(help="Observations, a row for each sample: CSV, TSV, Parquet or xlsx."),
    ],
    do: Annotated[
        list[str] | None,
        typer.Option(
            "--do",
            metavar="NAME=FILE",
            help="An experiment done: its target, or A,B for several, and its data. Repeatable.",
        ),
    ] = None,
    targets: Annotated[
        str,
        typer.Option(
            metavar="K",
            help="How many variables the next experiment may set: a number, per-component or any.",
        ),
    ] = "1",
    soft: Annotated[
        bool, typer.Option("--soft", help="The targets may have kept some of their causes.")
    ] = False,
    columns: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Use only these columns.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Leave these columns out.")
    ] = None,
    drop_missing: Annotated[
        bool, typer.Option("--drop-missing", help="Leave out the rows with a missing value.")
    ] = False,
    condition: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column that names each sample's targets."),
    ] = None,
    control: Annotated[
        list[str] | None,
        typer.Option(metavar="VALUE", help="The value of that column in the observations."),
    ] = None,
    label: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VALUE=NAME",
            help="The targets that a value of that column stands for, as 2=mek. Repeatable.",
        ),
    ] = None,
    missing: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="A number or word for a missing value. Repeatable."),
    ] = None,
    transpose: Annotated[
        bool, typer.Option("--transpose", help="The tables have a variable in each row.")
    ] = False,
    ica: Annotated[
        str,
        typer.Option(
            metavar="MODE",
            help="calibrated, joint, llc, nonlinear, fastica or module:function.",
        ),
    ] = "calibrated",
    verify: Annotated[
        str,
        typer.Option(
            metavar="K", help="Further experiments, to check the answer: a number or all."
        ),
    ] = "0",
    stable: Annotated[
        bool,
        typer.Option("--stable", help="You know that the feedback loops settle by themselves."),
    ] = False,
    forbid: Annotated[
        list[str] | None,
        typer.Option(metavar="A:B", help="You know that A has no direct effect on B. Repeatable."),
    ] = None,
    require: Annotated[
        list[str] | None,
        typer.Option(metavar="A:B", help="You know that A has a direct effect on B. Repeatable."),
    ] = None,
    no_causes: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="You know that no other variable affects these."),
    ] = None,
    cannot: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="You cannot set these, so they are never suggested."),
    ] = None,
    least_effect: Annotated[
        float | None,
        typer.Option(metavar="SD", help="The smallest standardised effect in the best guess."),
    ] = None,
    costs: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A=3,B=0.5",
            help="Of setting each variable: pairs, or a file of two columns. Others cost 1.",
        ),
    ] = None,
    cost_budget: Annotated[
        float | None,
        typer.Option(metavar="COST", help="The most that all targets may cost, past ones too."),
    ] = None,
    batch: Annotated[
        str,
        typer.Option(metavar="K", help="How many experiments to plan at once: a number or all."),
    ] = "1",
    predict: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A=0", help="Predict every mean, if A were held at this value. Repeatable."
        ),
    ] = None,
    error_level: Annotated[
        float, typer.Option(metavar="P", help="The error level of the statistical tests.")
    ] = 0.01,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Write the graph: .csv, .tsv, .edges, .graphml, .png, .svg or .pdf. Repeatable.",
        ),
    ] = None,
    out_guess: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write the best guess, in the same formats. Repeatable."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Learn a graph from your own data, and say which variable to intervene on next."""
    from cyclex import advice
    from cyclex.advice.datasets import input_files
    from cyclex.advice.export import check_destination
    from cyclex.advice.predictions import checked_values
    from cyclex.advice.text import predicted
    from cyclex.commands.pairs import read_costs, read_pairs

    held = read_pairs(predict or (), "--predict")
    experiments = [_experiment(argument) for argument in do or ()]
    inputs = input_files([observed, *(file for _, file in experiments)])
    for path in (*(out or ()), *(out_guess or ())):
        check_destination(path, inputs)
    if both := {p.resolve() for p in out or ()} & {p.resolve() for p in out_guess or ()}:
        raise ValueError(f"--out and --out-guess both name {min(both)}: give each its own file")
    found = advice.advise(
        observed,
        experiments,
        targets=targets,
        soft=soft,
        columns=columns or None,
        exclude=exclude or (),
        drop_missing=drop_missing,
        error_level=error_level,
        condition=condition,
        control=control or None,
        labels=dict(map(_label, label or ())),
        missing=missing or (),
        transpose=transpose,
        ica=ica,
        verify=verify,
        stable=stable,
        forbid=forbid or (),
        require=require or (),
        no_causes=no_causes or (),
        cannot=cannot or (),
        least_effect=least_effect,
        costs=read_costs(costs, _note) if costs else None,
        cost_budget=cost_budget,
        batch=batch,
    )
    answer, text = found.to_dict(), str(found)
    if held:
        held = checked_values(held, found.variables)
        with warnings.catch_warnings(action="ignore"):  # they are among its notes
            frame = found.predict(held)
        answer["notes"] = [*found.notes, *frame.attrs["notes"]]
        finite = frame.astype(object).where(frame.abs() < math.inf, None)
        answer["prediction"] = finite.to_dict("index")
        text += f"\n\n{predicted(frame, held)}"
    for note in answer["notes"]:
        _note(note)
    typer.echo(json.dumps(answer) if as_json else text)
    for path in out or ():
        found.write(path)
        partial = "" if found.identified else ", with the edges that are certain so far"
        typer.echo(f"Wrote {path}{partial}", err=True)
    for path in out_guess or ():
        found.write(path, guess=True)
        typer.echo(f"Wrote {path}, with the best guess", err=True)


def _note(note: str) -> None:
    typer.echo(f"note: {note}", err=True)


def _label(argument: str) -> tuple[str, str]:
    value, sign, targets = argument.rpartition("=")
    if not sign:
        raise ValueError(f"--label takes VALUE=NAME, as in --label 2=mek, not {argument!r}")
    return value, targets


def _experiment(argument: str) -> tuple[str, str]:
    """Names and paths may both hold `=`, so the cut goes where a file follows."""
    cuts = [(argument[:k], argument[k + 1 :]) for k, sign in enumerate(argument) if sign == "="]
    cuts = [(name, file) for name, file in cuts if name and file]
    if not cuts:
        raise ValueError(f"--do takes NAME=FILE, as in --do raf=raf.csv, not {argument!r}")
    return next((cut for cut in cuts if Path(cut[1]).expanduser().exists()), cuts[0])
