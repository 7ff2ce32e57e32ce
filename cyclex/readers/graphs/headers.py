"""Whether an edge list has a header, and what its words say about the columns."""

import re
from collections import Counter
from itertools import chain
from string import digits

from cyclex.readers.graphs.cells import are_numbers, could_be_vertices, counts_up, is_word, number
from cyclex.readers.graphs.lines import Lines
from cyclex.readers.graphs.marks import is_mark
from cyclex.readers.graphs.request import Request
from cyclex.readers.numbers import is_missing
from cyclex.readers.rows import SAMPLED_ROWS, WHITESPACE, Row, split_rows
from cyclex.readers.text import COLOUR

_THING = "(node|vertex|gene|protein|variable|var|neuron|entity|interactor|participant)"
_TAIL = rf"s?{_THING}?(id|name|symbol|label)?"
_NUMBERED = f"({_THING}|id|name|(official)?symbol(interactor)?)"
# The first of each pair is sure of its meaning. The others also name times, signs and the like.
SOURCE_WORDS = (
    f"(source|src|from|parent|cause|regulator|regulatory|tf|transcriptionfactor|upstream){_TAIL}",
    f"(tail|origin|start|pre|sender|subject|kinase|ligand|mirna|predictor|exposure){_TAIL}",
    f"{_NUMBERED}[1a]|lhs|lval|variablei|input|von|quelle|origen",
)
TARGET_WORDS = (
    f"(target|tgt|tg|dst|dest|destination|to|child|regulated|downstream){_TAIL}",
    f"(head|effect|sink|end|post|receiver|object|substrate|receptor|gene|response|outcome){_TAIL}",
    f"{_NUMBERED}[2b]|rhs|rval|variablej|output|nach|ziel|destino|cible",
)
WEIGHT_WORDS = r"(edge)?weights?|w|value|edge|isedge|sign|strength|coef(ficient)?|est(imate)?"
_PLACEHOLDERS = re.compile(r"(v|x|var|col|column|field)[01] \1[12]|u v|i j")
_LONGEST_PREAMBLE = 20
_TAKEN_AS_HEADER = "was read as a header. If it is an edge, give --no-header"


def word(cell: str) -> str:
    return re.sub(rf"{COLOUR}|^\d+\)|[\W_]", "", cell).lower()


def called(cells: list[str], *patterns: str) -> list[int]:
    """The columns whose heading fits one of the patterns."""
    return [k for k, cell in enumerate(cells) if re.fullmatch("|".join(patterns), word(cell))]


def names_both_ends(row: Row) -> bool:
    return bool(called(row.cells, *SOURCE_WORDS) and called(row.cells, *TARGET_WORDS))


def could_be_header(row: Row) -> bool:
    return names_both_ends(row) or bool(_PLACEHOLDERS.fullmatch(" ".join(map(word, row.cells[:2]))))


def split_header(lines: Lines, request: Request) -> tuple[Row | None, list[Row]]:
    """The header, with an empty heading for R's row names, and the rows below it."""
    rows = lines.rows
    if request.header is False or (at := _header_position(lines, request)) is None:
        return _commented_header(lines, request), rows
    if at:
        request.note(f"skipped what stands above the header, from {rows[0]}")
    if (header := rows[at]).cell(0) == header.cell(1) != "" and not request.header:
        request.note(f"{header} {_TAKEN_AS_HEADER}")
    below = [row for row in rows[at + 1 :] if row.cells != header.cells]  # joined files repeat it
    if _has_row_names(header, below):
        header = Row(header.number, ["", *header.cells])
    for row in () if request.settled or lines.has_dictionaries else below:
        if len(row.cells) > len(header.cells):
            mend = "Name every column, and quote names that hold the separator"
            raise request.refusal(f"{row} has more fields than the header, {header}. {mend}", row)
    return header, below


def _header_position(lines: Lines, request: Request) -> int | None:
    rows, top = lines.rows, lines.rows[:_LONGEST_PREAMBLE]
    if chosen := [k for k, row in enumerate(top) if _holds_chosen_names(row, request)]:
        return chosen[0]
    first = next((row for row in top if len(row.cells) > 1), None)
    for at, row in enumerate(top):
        # Below lines that may be edges, `start end` is one too.
        if row is first or all(called(row.cells, w[0]) for w in (SOURCE_WORDS, TARGET_WORDS)):
            below = rows[at + 1 : at + SAMPLED_ROWS]
            if request.header or _is_framed(row, below, lines) or _is_worded(row, below, rows):
                return at
    if first and not lines.had_arrows and _stands_apart(first, rows, request):
        request.note(f"{first} {_TAKEN_AS_HEADER}")
        return rows.index(first)
    return None


def _holds_chosen_names(row: Row, request: Request) -> bool:
    choices = (request.source, request.target, None if request.unweighted else request.weight)
    names = {str(choice).casefold() for choice in choices if choice is not None}
    names = {name for name in names if not name.lstrip("-").isdecimal()}
    return bool(names) and names <= {cell.casefold() for cell in row.cells}


def _is_framed(row: Row, below: list[Row], lines: Lines) -> bool:
    """By an empty corner, R's row numbers or Markdown's rule; or it is pandas' `0,1,2`."""
    if not below:
        return False
    left, is_counted = [other.cells[0] for other in below], counts_up(row.cells[not row.cells[0] :])
    has_words = all(number(cell) is None for cell in row.cells)
    if not row.cells[0]:
        has_rule = lines.separator == "|" and below[0].number == row.number + 2  # now a gap
        return has_rule or is_counted or (has_words and all(left))
    if _has_row_names(row, below) and are_numbers(left) and has_words:
        return True
    # Those numbers are no edge above names, long ids or a column of fractions.
    has_long_ids = all(len(cell) > 2 for other in below for cell in other.cells[:2])
    has_fractions = row.cell(2) and all("." in other.cell(2) for other in below)
    is_csv = row.cells[0] == "0" and lines.separator != WHITESPACE and len(below) > 3
    has_names = all(number(cell) is None for cell in left)
    return is_counted and bool(has_names or (is_csv and (has_long_ids or has_fractions)))


def _is_worded(row: Row, below: list[Row], rows: list[Row]) -> bool:
    """It has known words, or words above numbers, marks or categories; and they are no vertices."""
    cells = row.cells
    if any(number(cell) is not None for cell in cells):
        return False
    columns = [{other.cell(k) for other in below} - {"", "NA"} for k in range(len(cells))]
    # One known word is enough, but Src is also a kinase.
    is_source = called(cells[:1], SOURCE_WORDS[0]) and word(cells[0]) != "src"
    is_known = is_source or could_be_header(row) or called(cells, TARGET_WORDS[0], "weight")
    numeric = [k for k, cell in enumerate(cells) if is_word(cell) and are_numbers(columns[k])]
    heads_numbers = any(k > 1 and not is_missing(cells[k]) for k in numeric)
    if below and is_known and (heads_numbers or (cells[2:] and called(cells, WEIGHT_WORDS))):
        return True
    heads_ids = sum(k < 2 for k in numeric) > (len(below) < 2)
    kinds = [column for column in columns[2:] if 0 < 3 * len(column) <= len(below)]
    kinds += [column for column in columns if column and all(map(is_mark, column))]
    heads_kinds = kinds and not any(c in columns[k] or is_mark(c) for k, c in enumerate(cells))
    are_letters = max(map(len, cells)) == 1 and len(below) > 1  # as `A,B` is
    are_letters &= all(len(name) > 1 for name in columns[0] | columns[1])
    is_shown = is_known or heads_numbers or heads_ids or heads_kinds or are_letters
    return bool(is_shown if below else names_both_ends(row)) and not _recurs(row, rows)


def _recurs(row: Row, rows: list[Row]) -> bool:
    """Whether other rows hold its ends' names or, for numbered ones, others of their series."""
    ends = called(row.cells, *SOURCE_WORDS, *TARGET_WORDS) if names_both_ends(row) else []
    ends = ends or [k for k, cell in enumerate(row.cells) if cell][:2]
    names = set(map(row.cell, ends))
    series = {name.rstrip(digits) for name in names if name[-1:].isdigit()} - {""}
    others = {other.cell(k) for other in rows if other.cells != row.cells for k in ends}
    return any(c in names or (c[-1:].isdigit() and c.rstrip(digits) in series) for c in others)


def _stands_apart(first: Row, rows: list[Row], request: Request) -> bool:
    """Plain words that come nowhere else, above lines that all share a name with another."""
    chosen = [int(k) - 1 for k in map(str, (request.source, request.target)) if k.isdecimal()]
    ends = chosen if len(chosen) == 2 else [0, 1]
    names, text = set(map(first.cell, ends)), "".join(first.cells)
    if re.search(r"\d", text) or not any(re.search(".[a-z]{3}", name) for name in names):
        return False
    pairs = [set(map(row.cell, ends)) for row in rows]
    counts = Counter(chain(*pairs))
    apart = [pair for pair in pairs if all(counts[name] == 1 for name in pair)]
    return apart == [names] and len(rows) > 2 and all(map(is_word, first.cells))


def _has_row_names(header: Row, below: list[Row]) -> bool:
    """R starts each row with a name of its own, and gives that column no heading."""
    widths = {len(row.cells) for row in below}
    if not below or max(widths) != len(header.cells) + 1 or min(widths) < 3:
        return False
    names = {row.cells[0] for row in below}
    is_weighted = widths == {3} and {row.cells[2] for row in below} <= {"0", "1"} and below[2:]
    is_apart = all(map(str.isdecimal, names)) or names.isdisjoint(row.cells[1] for row in below)
    return len(names) == len(below) and is_apart and could_be_vertices(names) and not is_weighted


def _commented_header(lines: Lines, request: Request) -> Row | None:
    """As in `# source target weight`."""
    last = "".join(lines.comments[-1:]).replace('"', "")
    comment = next(iter(split_rows(last, request.label, lines.separator)[0]), None)
    if not comment or len(comment.cells) != max((len(row.cells) for row in lines.rows), default=0):
        return None
    ends = called(comment.cells, *SOURCE_WORDS)[:1] + called(comment.cells, *TARGET_WORDS)[:1]
    is_listed = ends[1:] and (lines.separator != WHITESPACE or max(ends) - min(ends) == 1)
    return comment if is_listed or _holds_chosen_names(comment, request) else None  # or a sentence
