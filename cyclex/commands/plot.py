"""`cyclex plot`: a figure of one's own choice."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cyclex.commands.options import MEASURES, Folder, Labels, Where, conditions, pairs


def _column(meaning: str) -> Any:
    return typer.Option(metavar="COLUMN", help=meaning)


def plot(
    folder: Folder,
    x: Annotated[str, _column("Along the horizontal axis, such as nodes, or step for a curve.")],
    y: Annotated[list[str], _column(f"{MEASURES} Repeat it for more panels.")],
    hue: Annotated[str | None, _column("A colour for each of its values.")] = None,
    row: Annotated[str | None, _column("A row of panels for each of its values.")] = None,
    col: Annotated[str | None, _column("A column of panels for each of its values.")] = None,
    where: Where = None,
    label: Labels = None,
    bands: Annotated[
        bool | None,
        typer.Option("--bands/--bars", help="How to draw errors.", show_default="bands for curves"),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A .pdf, .svg or .png file. Its points and its caption go beside it.",
            show_default="Y-by-X.pdf",
        ),
    ] = None,
) -> None:
    """Draw any measure against any column, counted as the report counts."""
    from cyclex import plotting
    from cyclex.analysis.publishing.plots import companions

    path = (out or Path(f"{'-'.join(y)}-by-{x}.pdf")).expanduser()
    keys: dict[str, Any] = {"where": conditions(where or []), "labels": pairs(label or [])}
    figure = plotting.plot(folder, x, y, hue=hue, row=row, col=col, bands=bands, out=path, **keys)
    points, caption = companions(path)
    typer.echo(figure.caption, err=True)
    typer.echo(f"Figure: {path}\nPoints: {points}\nCaption: {caption}")
