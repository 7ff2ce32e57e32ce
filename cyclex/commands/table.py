"""`cyclex table`: a table of one's own choice."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from cyclex.commands.options import MEASURES, Folder, Labels, Where, conditions, pairs


def _columns(*names: str, meaning: str) -> Any:
    return typer.Option(*names, metavar="COLUMN", help=f"{meaning} Repeat it, or use commas.")


def table(
    folder: Folder,
    rows: Annotated[list[str], _columns("--rows", meaning="A row for each of its values.")],
    measure: Annotated[list[str], _columns("--measure", "--measures", meaning=MEASURES)],
    columns: Annotated[
        list[str] | None, _columns("--columns", meaning="A column for each of its values.")
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="VALUE",
            help="Add paired differences from this method, such as adaptive or ica=fastica.",
        ),
    ] = None,
    where: Where = None,
    label: Labels = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write a .md, .csv or .tex file."),
    ] = None,
) -> None:
    """Print any measures by any columns as Markdown, with paired tests against a reference."""
    from cyclex import tabulating
    from cyclex.analysis.publishing.tables import as_markdown

    named = re.fullmatch(r"(\w+)=(.+)", reference or "")
    keys = {
        "rows": _names(rows),
        "measures": _names(measure),
        "columns": _names(columns or []) or None,
        "reference": {named[1]: named[2]} if named else reference,
        "where": conditions(where or []),
        "labels": pairs(label or []),
    }
    typer.echo(as_markdown(tabulating.tabulated(folder, keys, out)), nl=False)
    if out:
        typer.echo(f"Table: {out}", err=True)


def _names(texts: list[str]) -> list[str]:
    return [name.strip() for text in texts for name in text.split(",")]
