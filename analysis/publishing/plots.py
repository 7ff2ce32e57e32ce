"""One figure that a user asked for, and its files."""

from pathlib import Path

from cyclex.analysis.drawing import figures, style
from cyclex.analysis.drawing.files import write_whole
from cyclex.analysis.publishing.folder import step_aside
from cyclex.analysis.publishing.tables import as_csv
from cyclex.analysis.topics.exhibits import Chart

_FORMATS = ("pdf", "svg", "png")
_OUR_COLUMNS = {b"runs", b"right_graphs", b"value", b"low", b"high", b"measure"}


def format_of(path: Path) -> str:
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise ValueError(f"cannot draw to {path}: end the name in .pdf, .svg or .png")
    if path.is_dir():
        raise ValueError(f"cannot draw to {path}: it is a folder")
    return suffix


def draw(chart: Chart) -> style.HouseFigure:
    with style.house_style():
        figure = figures.draw(chart, style.FULL_WIDTH)
        figure.draw_without_rendering()  # ticks are made on demand, and must get our style
    figure.caption = chart.caption
    return figure


def save(figure: style.HouseFigure, chart: Chart, path: Path) -> dict[Path, Path]:
    """Write the figure, and beside it its points as CSV and its caption as text.

    The user did not name those two, so other files of their names are renamed, and returned.
    """
    suffix, (points, caption) = format_of(path), companions(path)
    with style.house_style():
        write_whole(path, style.encoded(figure, [suffix])[suffix])
    in_the_way = [] if _holds_points(points) else [points, caption]
    kept = {old: new for old in in_the_way if (new := step_aside(old))}
    write_whole(points, as_csv(chart.data).encode("utf-8", "replace"))
    write_whole(caption, f"{chart.caption}\n".encode("utf-8", "replace"))
    return kept


def companions(path: Path) -> tuple[Path, Path]:
    return path.with_suffix(".csv"), path.with_suffix(".caption.txt")


def _holds_points(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return set(file.readline(10_000).strip().split(b",")) >= _OUR_COLUMNS
