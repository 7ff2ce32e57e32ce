"""A table's CSV, Markdown and LaTeX files."""

import textwrap
from collections.abc import Callable

import pandas as pd
from cyclex.analysis.publishing import escaping
from cyclex.analysis.topics.exhibits import Table

_ROWS_PER_PAGE = 44
_LONGEST_CELL = 32  # letters; longer text wraps
_LETTERS_PER_LINE = 88  # in \small, with the gaps between columns


def as_csv(data: pd.DataFrame) -> str:
    safe = pd.DataFrame(
        {
            escaping.spreadsheet(name): cells
            if cells.dtype.kind in "biuf"
            else list(map(escaping.spreadsheet, cells))
            for name, cells in data.items()
        }
    )
    return safe.to_csv(index=False, lineterminator="\r\n")  # so that a lone CR is quoted too


def as_markdown(table: Table) -> str:
    headings, *body = (
        [escaping.markdown(cell) for cell in line]
        for line in (table.shown, *table.shown.to_numpy())
    )
    rule = [":--" if place < table.labels else "--:" for place in range(len(headings))]
    lines = "".join(f"| {' | '.join(line)} |\n" for line in (headings, rule, *body))
    return f"**{escaping.markdown(table.title)}.** {escaping.markdown(table.caption)}\n\n{lines}"


def as_latex(table: Table, label: str) -> str:
    """Floats that need only booktabs. A wide one shrinks to the line if graphicx is loaded."""
    shown = table.shown
    widths = [
        max([*map(len, cells), *map(len, name.split()), min(len(name), 7)])
        for name, cells in zip(shown, shown.to_numpy().T, strict=True)
    ]
    kinds = ["l" if place < table.labels else "r" for place in range(len(widths))]
    for place in range(table.labels):
        if widths[place] > _LONGEST_CELL:
            widths[place], kinds[place] = _LONGEST_CELL, "p{14em}"
    headings = [
        r"\shortstack[{}]{{{}}}".format(
            "l" if place < table.labels else "r",
            r"\\".join(rf"\strut {escaping.latex(part)}" for part in textwrap.wrap(name, width)),
        )
        for place, (name, width) in enumerate(zip(shown, widths, strict=True))
    ]
    wide = sum(widths) + 2 * len(widths) > _LETTERS_PER_LINE
    shrink = r"\ifdefined\resizebox\else\def\resizebox#1#2{}\fi"
    shrink += "\n" + r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
    lines = [r"% Needs \usepackage{booktabs}."]
    for start in range(0, max(len(shown), 1), _ROWS_PER_PAGE):
        caption = f"{table.title}, continued." if start else f"{table.title}. {table.caption}"
        body = shown[start : start + _ROWS_PER_PAGE].to_numpy()
        lines += [
            r"\begin{table}[tp]",
            r"\centering\setlength{\belowcaptionskip}{4pt}",
            rf"\caption{{{escaping.latex(caption)}}}"
            + ("" if start else rf"\label{{tab:{label}}}"),
            r"\small\setlength{\tabcolsep}{4pt}",
            *[shrink] * wide,
            rf"\begin{{tabular}}{{{''.join(kinds)}}}",
            r"\toprule",
            " & ".join(headings) + r" \\",
            r"\midrule",
            *(" & ".join(map(escaping.latex, line)) + r" \\" for line in body),
            r"\bottomrule",
            r"\end{tabular}" + "}" * wide,
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"


FORMATS: dict[str, Callable[[Table, str], str]] = {  # from a table, and its label in LaTeX
    "csv": lambda table, _: as_csv(table.data),
    "md": lambda table, _: as_markdown(table),
    "tex": as_latex,
}
