"""`cyclex status`: how far a study has got."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from cyclex.tasks.store.ledger import Ledger


def status(
    folder: Annotated[
        str, typer.Argument(metavar="DIR", help="A study's folder, or its mirror's URI.")
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 1 unless every run is stored and readable.")
    ] = False,
) -> None:
    """Show how much of a study is stored, and whether it is running."""
    from cyclex.tasks.store.mirror.download import local_folder
    from cyclex.tasks.store.mirror.location import is_uri
    from cyclex.tasks.store.reading import survey
    from cyclex.tasks.store.selection import describe
    from cyclex.tasks.store.staging import unfinished_redo

    with local_folder(folder) as local:
        found, redo = survey(local), unfinished_redo(local)
    ledger = found.ledger
    complete = ledger.stored_runs == ledger.expected_runs
    if complete:
        state = "complete"
    elif is_uri(folder):
        state = "partial (a mirror does not show whether it is running)"
    elif found.manifest.merged:
        state = "partial (`cyclex run` completes it, given a spec that has all of its runs)"
    elif found.running:
        state = "partial, running"
    else:
        state = "partial, stopped (the same `cyclex run` resumes it)"
    typer.echo(f"Study {found.manifest.name}: {state}")
    stored: Counter[str] = Counter()
    expected: Counter[str] = Counter()
    for cell in ledger.cells:
        stored[cell.sweep] += cell.trials - ledger.unfinished(cell)
        expected[cell.sweep] += cell.trials
    width = max(map(len, expected))
    for sweep, trials in expected.items():
        typer.echo(f"  {sweep:{width}}  {stored[sweep]:,} of {trials:,} trials")
    typer.echo(describe_runs(ledger))
    for path in found.damaged:
        shown = path.relative_to(local) if is_uri(folder) else path
        typer.echo(f"Damaged: {shown} (`cyclex run` recomputes it)")
    if redo:
        typer.echo(f"Unfinished: the redo of {describe(redo)} (the same command resumes it)")
    if check and (found.damaged or not complete):
        raise typer.Exit(1)


def describe_runs(ledger: "Ledger") -> str:
    from cyclex.tasks.store.parts import RETRIABLE

    # Scripts read this label, so it stays, though the manual calls them runs.
    text = f"Rows: {ledger.stored_runs:,} of {ledger.expected_runs:,}"
    if counts := sorted(ledger.statuses.items(), key=lambda item: (-item[1], item[0])):
        text += f" ({', '.join(f'{count:,} {name}' for name, count in counts)})"
    if any(ledger.statuses[name] for name in RETRIABLE):
        text += "\nThe message column explains each timeout and error; --retry recomputes them."
    return text
