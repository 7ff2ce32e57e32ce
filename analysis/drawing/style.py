"""How figures look, and how they become files."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import matplotlib.style
from cyclex.analysis.drawing import fonts
from cyclex.analysis.summaries.wording import shortened, wrapped
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

FULL_WIDTH = 5.5  # inches: the text width of NeurIPS
COLUMN_WIDTH = 3.25  # a column of a two-column paper
FONT_SIZE = 8

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#000000", "#777777"


_SETTINGS: dict[Any, Any] = {
    "font.family": fonts.OURS,
    "font.size": FONT_SIZE,
    "axes.titlesize": FONT_SIZE,
    "text.parse_math": False,  # users' names stay text
    "text.hinting": "no_hinting",  # so that one layout fits both the PDF and the PNG
    "figure.dpi": 300,
    "pdf.fonttype": 42,
    "svg.hashsalt": "cyclex",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.titlepad": 4,
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "hatch.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.25,
    "legend.borderaxespad": 0.1,
    **{
        f"{axis}tick.major.{key}": size
        for axis in "xy"
        for key, size in (("size", 2.5), ("pad", 2))
    },
}
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


class HouseFigure(Figure):
    """A figure that keeps our fonts when a user saves it, and shows itself in a notebook."""

    caption = ""  # what a reader must be told beside it
    _borrows_fonts = False

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with house_style():
            # Matplotlib embeds only TrueType fonts soundly as such, and another's may not be one.
            matplotlib.rcParams["pdf.fonttype"] = 3 if self._borrows_fonts else 42
            super().savefig(*arguments, **options)

    def choose_fonts(self) -> None:
        """Borrow installed fonts for letters that ours lack, and warn of those that none has."""
        texts = self.findobj(Text)
        words = "".join(text.get_text() for text in texts)
        if (families := fonts.families(words)) != fonts.OURS:
            self._borrows_fonts = True
            for text in texts:
                text.set_fontfamily(families)
        if lacking := fonts.lacking(words):
            warnings.warn(
                f"no installed font has the letters {shortened(lacking, 20)}, so they are drawn as "
                "boxes: install one that does, such as Noto Sans CJK, or use other names",
                stacklevel=1,
            )

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=150)
        return file.getvalue()


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings in place of the user's, for the time it takes to draw and save a figure."""
    with matplotlib.style.context(_SETTINGS, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # `choose_fonts` says it once
        yield


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """The inches that the widest line takes."""
    font = FontProperties(family=fonts.families(text), size=size)
    measure = text_to_path.get_text_width_height_descent
    return max(measure(line, font, ismath=False)[0] for line in text.split("\n")) / 72


def fitted(text: str, inches: float, lines: int, size: float = FONT_SIZE) -> str:
    """The text wrapped to a width, and cut short if it is far too long for that many lines."""
    letters = int(inches * 72 / (0.38 * size))
    while (width := text_width(wrapped(text, letters, lines), size)) > inches and letters > 8:
        letters = max(8, int(letters * inches / width))
    return wrapped(text, letters, lines)


def encoded(figure: Figure, formats: Sequence[str]) -> dict[str, bytes]:
    """The figure's file in each format. The same figure gives the same bytes."""
    if engine := figure.get_layout_engine():  # once, instead of twice for each file
        engine.execute(figure)
        figure.set_layout_engine(None)
    files = {}
    for suffix in formats:
        file = io.BytesIO()
        figure.savefig(file, format=suffix, metadata=_UNDATED.get(suffix))
        files[suffix] = file.getvalue()
    figure.set_layout_engine(engine)
    return files
