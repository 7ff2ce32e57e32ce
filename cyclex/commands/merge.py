"""`cyclex merge`: join studies into a new one."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer


def merge(
    studies: Annotated[
        list[str], typer.Argument(metavar="DIR...", help="Studies' folders, or mirrors' URIs.")
    ],
    out: Annotated[str, typer.Option(metavar="DIR", help="A new folder for the joined study.")],
) -> None:
    """Join studies, and leave them unchanged. A run that several hold must agree in all."""
    from cyclex.commands.status import describe_runs
    from cyclex.tasks.store.merging import merge_studies
    from cyclex.tasks.store.mirror.download import local_folder
    from cyclex.tasks.store.mirror.location import is_uri, without_secrets

    if len(studies) < 2:
        raise ValueError("Give two or more studies to merge.")
    if is_uri(out):
        raise ValueError(f"{without_secrets(out)} is a URI. Give --out a folder.")
    folder = Path(out).expanduser()
    with ExitStack() as copies:
        inputs = {without_secrets(one): copies.enter_context(local_folder(one)) for one in studies}
        ledger = merge_studies(inputs, folder)
    typer.echo(describe_runs(ledger))
    typer.echo(f"Results: {folder / 'results'}")
