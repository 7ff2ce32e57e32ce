"""`cyclex run`: compute the runs of a study that its folder lacks."""

import sys
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Annotated

import typer

from cyclex.commands.options import conditions

if TYPE_CHECKING:
    from cyclex.tasks.runner.resume import Request
    from cyclex.tasks.store.mirror.location import Location


def run(
    spec: Annotated[str, typer.Argument(help="A TOML spec, or the name of a preset.")],
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="The folder.", show_default="runs/NAME")
    ] = None,
    address: Annotated[
        str | None,
        typer.Option(
            metavar="RAY_ADDRESS",
            help="Use this Ray cluster: HOST:PORT, auto, ray://HOST or local.",
            show_default="$RAY_ADDRESS, else local",
        ),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Trials at once.", show_default="one per core"),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only count the trials and estimate the time.")
    ] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.")] = False,
    retry: Annotated[
        bool, typer.Option("--retry", help="Recompute the timeout and error runs.")
    ] = False,
    redo: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE",
            help="Recompute the stored runs that match, such as policy=mine:pick. Repeatable.",
        ),
    ] = None,
    mirror: Annotated[
        str | None,
        typer.Option(
            metavar="URI", help="Keep a second copy at file://, s3:// or gs://, and resume from it."
        ),
    ] = None,
) -> None:
    """Run a study. The same command resumes it, and a wider spec computes only the new runs."""
    from cyclex import studies
    from cyclex.commands.status import describe_runs
    from cyclex.tasks.runner.resume import Request
    from cyclex.tasks.runner.sweep import run_sweeps
    from cyclex.tasks.store.mirror.location import Location
    from cyclex.tasks.store.selection import selection_of

    location = None if mirror is None else Location(mirror)
    selection = selection_of(conditions(redo or [], "--redo"))
    parsed, name, folder = studies.locate(spec, out, location)
    request = Request(parsed, folder, name, retry, selection)
    if dry_run:
        _dry_run(request, workers, location)
        return
    try:
        with redirect_stdout(sys.stderr):  # Ray prints its news of lost nodes
            ledger = run_sweeps(request, address=address, workers=workers, mirror=location)
    except (KeyboardInterrupt, SystemExit) as stop:
        typer.echo(f"Stopped. Finished runs are in {folder}; the same command resumes.", err=True)
        code = stop.code if isinstance(stop, SystemExit) else None
        raise typer.Exit(code if isinstance(code, int) else 130) from None
    typer.echo(describe_runs(ledger))
    typer.echo(f"Results: {folder / 'results'}")
    if not no_report:
        typer.echo("Writing the report", err=True)
        typer.echo(f"Report: {studies.report(folder)}")


def _dry_run(request: "Request", workers: int | None, location: "Location | None") -> None:
    from cyclex.tasks.runner.estimate import estimate
    from cyclex.tasks.runner.progress import counted, duration
    from cyclex.tasks.runner.resource_limits import local_cores
    from cyclex.tasks.runner.resume import count_available, mirror_of

    ledger = count_available(request, mirror_of(request, location))
    where = f"{request.folder} or {location}" if location else request.folder
    typer.echo(f"Trials: {ledger.expected_trials:,}")
    typer.echo(f"Rows: {ledger.expected_runs:,} ({ledger.stored_runs:,} already in {where})")
    if ledger.stored_runs == ledger.expected_runs:
        typer.echo("Time: none, there is nothing left to compute")
        return
    typer.echo("Timing a few trials", err=True)
    found, cores = estimate(ledger), workers or local_cores()
    typer.echo(
        f"Time: {'at least' if found.lower_bound else 'about'} "
        f"{duration(found.core_seconds / cores)} on {counted(cores, 'core')}, "
        f"plus Ray's start (estimated from {found.timed_trials:,} of the trials)"
    )
    for policy, message in found.errors.items():
        typer.echo(f"Warning: the policy {policy} ended in an error: {message.splitlines()[0]}")
