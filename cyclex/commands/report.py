"""`cyclex report`: the figures and tables of a study."""

from typing import Annotated

import typer


def report(
    folder: Annotated[
        str, typer.Argument(metavar="DIR", help="A study's folder, or its mirror's URI.")
    ],
) -> None:
    """Write the report of a study, finished or not."""
    from cyclex import studies
    from cyclex.tasks.store.mirror.download import local_folder
    from cyclex.tasks.store.mirror.location import is_uri
    from cyclex.tasks.store.reading import survey

    with local_folder(folder) as local:
        ledger = survey(local).ledger
        if ledger.stored_runs < ledger.expected_runs:
            typer.echo(
                f"The study is partial: {ledger.stored_runs:,} of {ledger.expected_runs:,} runs."
            )
        page = studies.report_on_copy(local) if is_uri(folder) else studies.report(local)
    typer.echo(f"Report: {page}")
