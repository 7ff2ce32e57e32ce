"""`cyclex report`: the figures and tables of a study."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A study's folder.")],
) -> None:
    """Write the report of a study, finished or not."""
    from cyclex import studies
    from tasks.store.reading import survey

    ledger = survey(folder).ledger
    if ledger.stored_rows < ledger.expected_rows:
        typer.echo(
            f"The study is partial: {ledger.stored_rows:,} of {ledger.expected_rows:,} rows."
        )
    typer.echo(f"Report: {studies.report(folder)}")
