"""The lines of a graph file as rows of cells, without comments, titles and arrows."""

import re
from contextlib import suppress
from itertools import combinations, pairwise
from typing import NamedTuple

from cyclex.readers.graphs.cells import are_relations, is_word, strength
from cyclex.readers.graphs.marks import FORWARD, is_mark
from cyclex.readers.graphs.request import Request
from cyclex.readers.rows import SAMPLED_ROWS, SEPARATORS, WHITESPACE, Row, split_rows

TOTAL = re.compile(r"(grand )?totals?:?|sum", re.IGNORECASE)
_COMMENT = re.compile(r"""^[ \t]*[#%].*| [#%][ \t][^"\n]*$""", re.MULTILINE)
# Not in the first line of a table, where a heading may be `# references`.
_COMMENT_AFTER_TAB = re.compile(r"(\A\s*+[^\t\n]*\t[^#].*)|\t#(?:[ \t].*)?$", re.MULTILINE)
_PREAMBLE = re.compile(r"\A(?:[ \t]*(?:[#%].*)?\n)*+")
# networkx writes each edge's attributes as a dictionary.
_DICTIONARY = re.compile(r"(?<=[ \t,;])\{('.*)?\}[ \t]*$", re.MULTILINE)
_TAB = re.compile(r"\S *\t+ *\S")
_SPACED_SIF = re.compile(r"\s*([^\s,;]+|\S+( +[^\s,;|]+( +\S+)+))?\s*")
_TIGHT_ARROW = re.compile(r"^ *(\w+) *--?> *(\w+);?$", re.MULTILINE)


class Lines(NamedTuple):
    rows: list[Row]
    separator: str
    comments: list[str]  # at the top
    has_dictionaries: bool  # then each stands in its row as its weight, or 1
    had_arrows: bool


def split_lines(text: str, request: Request, is_sif: bool = False) -> Lines:
    bare = _COMMENT.sub("", text) if "#" in text or "%" in text else text
    bare = _COMMENT_AFTER_TAB.sub(r"\1", bare) if "\t#" in bare else bare
    bare, dictionaries = _DICTIONARY.subn(_weight_in, bare) if "{" in bare else (bare, 0)
    bare = _TIGHT_ARROW.sub(r"\1 -> \2", bare) if "->" in bare else bare
    rows, separator = split_rows(bare, request.label, _separator(bare, is_sif))
    rows = _without_remarks(rows, request)
    if separator == "\t" and any(len(row.cells) == 1 for row in rows):
        rows = _split_at_spaces(rows, is_sif)
    had_arrows = not is_sif and _drop_arrows(rows, separator, request)
    comments = re.findall(r"[#%]+(.*)", "".join(_PREAMBLE.findall(text)))
    return Lines(rows, separator, comments, dictionaries > 0, had_arrows)


def _weight_in(dictionary: re.Match[str]) -> str:
    weight = re.search(r"'weight': (?:[\w.]+\()?([^,})]+)", dictionary[0])
    return weight[1] if weight else "1"


def _separator(text: str, is_sif: bool) -> str:
    """Names and further columns may hold separators too, as in `a,b,PMID1;PMID2`. The one that
    counts gives two columns with a name in common. Empty if it is the one that most lines share."""
    lines = list(filter(None, text.split("\n", SAMPLED_ROWS)[:SAMPLED_ROWS]))
    if is_sif and (_TAB.search(text) or all(map(_SPACED_SIF.fullmatch, lines))):
        return "\t" if _TAB.search(text) else WHITESPACE  # by Cytoscape's rule
    usual, most_cut = "\t" if 2 * len([*filter(_TAB.search, lines)]) > len(lines) else "", 0
    for attempt, separator in enumerate((usual, *SEPARATORS, WHITESPACE)):
        with suppress(ValueError):
            rows = [r for r in split_rows("\n".join(lines), "", separator)[0] if len(r.cells) > 1]
            columns = [{row.cell(k) for row in rows} - {""} for k in range(2 if attempt else 4)]
            is_linked = any(a & b for a, b in combinations(columns, 2)) or are_relations(columns[1])
            if is_linked and len(rows) >= most_cut:
                return separator
            most_cut = most_cut if attempt else len(rows)
    return usual


def _split_at_spaces(rows: list[Row], is_sif: bool) -> list[Row]:
    """Hand-edited files mix tabs and spaces. In SIF, a line without a relation is one name."""
    if any(" " in "".join(row.cells) for row in rows if len(row.cells) > 1):
        return rows
    relations = {row.cell(1) for row in rows} - {""}
    for row in rows:
        words = row.cells[0].split()
        if len(row.cells) == 1 and (set(words[1:2]) & relations if is_sif else len(words) < 4):
            row.cells[:] = words
    return rows


def _drop_arrows(rows: list[Row], separator: str, request: Request) -> bool:
    """`a -> b` is `a b`. Beside other marks, or below a heading, they are a column of their own."""
    top = [row for row in rows[:SAMPLED_ROWS] if len(row.cells) > 2]
    for row in top if separator == WHITESPACE and top and any(map(is_mark, top[0].cells)) else ():
        if any(mark in FORWARD and is_word(after) for mark, after in pairwise(row.cells[2:])):
            mend = "Write one edge on each line, and quote names that hold spaces"
            raise request.refusal(f"{row} is not `source -> target`. {mend}", row)
    marks = set(filter(is_mark, {row.cells[1] for row in top}))
    if not marks or marks - FORWARD or "3" in (str(request.source), str(request.target)):
        return False
    if top[0] is rows[0] and top[0].cells[1] not in marks and strength(top[0].cells[2]) is None:
        return False
    for row in (row for row in rows if len(row.cells) > 2 and row.cells[1] in FORWARD):
        del row.cells[1]
    return True


def _without_remarks(rows: list[Row], request: Request) -> list[Row]:
    """A title or a footnote is a few words that a blank line sets apart from the edges."""
    if len(rows) > 1 and TOTAL.fullmatch(rows[-1].cells[0]) and rows[-1].cells[1:2] == [""]:
        request.note(f"skipped the totals, {rows.pop()}")
    for end, neighbour, kind in ((0, 1, "title"), (-1, -2, "footnote")):
        if len(rows) < 3 or abs(rows[end].number - rows[neighbour].number) == 1:
            continue
        cells = rows[end].cells
        is_prose = " " in cells[0] if len(cells) == 1 else len(cells) > len(rows[neighbour].cells)
        others = (row for row in rows if row is not rows[end])
        words = {*cells, *cells[0].split()}
        if is_prose and cells[0] and all(words.isdisjoint(row.cells[:2]) for row in others):
            request.note(f"skipped the {kind}, {rows.pop(end)}")
    return rows
