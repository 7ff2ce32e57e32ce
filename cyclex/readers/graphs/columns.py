"""Which columns of an edge list are the source and the target."""

import re
from collections.abc import KeysView
from functools import cache
from itertools import chain, product

from cyclex.readers.graphs.cells import are_flags, are_numbers, could_be_vertices, counts_up
from cyclex.readers.graphs.headers import SOURCE_WORDS, TARGET_WORDS, called, word
from cyclex.readers.graphs.request import ColumnChoice, Request
from cyclex.readers.rows import Row

Pair = tuple[int, int]

_INDEX_WORDS = re.compile(r"(edge|row|su)?(id|index|idx|no|nr)|row|edge")
_RESULTS = re.compile("response|outcome")
_NO_VERTICES = re.compile(r"|unnamed0|weight|(time)?lag(ofi)?")
_NO_PLAIN_NUMBER = re.compile(r"\0(?!-?[0.]*+[1-9][0-9]*+(?:\.[0-9]++)?(?![^\0]))([^\0]+)")
_MOST_COMPARED = 30


class EdgeTable:
    def __init__(self, header: Row | None, rows: list[Row]) -> None:
        self.headings, self.rows = header.cells if header else [], rows
        self.width = max([len(self.headings), *(len(cells) for _, cells in rows)])
        self.cells, self.values = cache(self._cells), cache(self._values)
        self.words = cache(self._words)

    def _cells(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def _values(self, column: int) -> KeysView[str]:
        return dict.fromkeys(filter(None, self.cells(column))).keys()

    def _words(self, column: int) -> set[str]:
        """The cells but for plain numbers other than 0, which need no closer look."""
        return set(_NO_PLAIN_NUMBER.findall("\0" + "\0".join(self.cells(column))))

    def links(self, pair: Pair) -> bool:
        """Whether two columns have a name in common, as sources and targets nearly always do."""
        left = {cell.removesuffix(".0") for cell in self.values(pair[0])}
        return any(cell.removesuffix(".0") in left for cell in self.values(pair[1]))

    def word(self, column: int) -> str:
        return word("".join(self.headings[column : column + 1]))

    def title(self, column: int) -> str:
        return repr(self.headings[column]) if self.word(column) else f"column {column + 1}"

    def chosen(self, choice: ColumnChoice, role: str, request: Request) -> int:
        for spelling in (str, str.casefold) if isinstance(choice, str) else ():
            if (names := list(map(spelling, self.headings))).count(spelling(str(choice))) == 1:
                return names.index(spelling(str(choice)))
        if str(choice).isdecimal() and 1 <= int(str(choice)) <= self.width:
            return int(str(choice)) - 1
        raise request.refusal(
            f"the {role} {choice!r} is not the name of one column, or a number from 1 to "
            f"{self.width}. The header is {Row(0, self.headings or ['missing'])}"
        )


def endpoints(table: EdgeTable, request: Request) -> Pair:
    """The columns that are asked for, else those that the header names, else the first two."""
    asked = [
        [] if choice is None else [table.chosen(choice, role, request)]
        for role, choice in (("source", request.source), ("target", request.target))
    ]
    if asked[0] and asked[0] == asked[1]:
        raise request.refusal("the source and the target are the same column")
    pairs = _pairs(*asked) or _candidates(table, asked, request)
    if not pairs:
        raise request.refusal("it lacks a source or a target column. Give --source and --target")
    if len(pairs) == 1:
        return pairs[0]
    way = "from {} to {} (--source {} --target {})".format
    options = (way(table.title(s), table.title(t), s + 1, t + 1) for s, t in pairs[:3])
    raise request.refusal(f"the edges could run {' or '.join(options)}. Say which")


def _candidates(table: EdgeTable, asked: list[list[int]], request: Request) -> list[Pair]:
    headings, usable, (sources, targets) = table.headings, _usable_columns(table), asked
    sure = _pairs(
        sources or called(headings, SOURCE_WORDS[0]), targets or called(headings, TARGET_WORDS[0])
    )
    if len(sure) == 1 and headings and headings[0]:  # R's row names may shift the headings
        return sure if sources else sure + _rivals_of_a_database(table, sure[0], usable)
    targets = targets or [k for k in called(headings, *TARGET_WORDS) if k in usable]
    if not (asked[1] or sources or called(headings, *SOURCE_WORDS)):  # then they describe edges
        targets = [k for k in targets if k in usable[:2] or not _RESULTS.match(table.word(k))]
    # With no target beside it, a later `source` says where the edges were found.
    eligible = [k for k in usable if targets or table.word(k) != "source" or k in usable[:2]]
    sources = sources or [k for k in called(headings, *SOURCE_WORDS) if k in eligible]
    if not (sources or targets):
        return _first_two(table, usable, request)
    # An end is not guessed if its column is empty, or if it is one of a pair, as `lhs` is.
    is_empty = not all(map(table.values, called(headings, *SOURCE_WORDS, *TARGET_WORDS)))
    is_paired = called(headings, SOURCE_WORDS[2], TARGET_WORDS[2]) and headings[2:]
    if not (sources and targets) and table.rows and (is_empty or is_paired):
        end = "target" if sources else "source"
        mend = "Add it or, if it has another name, give --source and --target"
        raise request.refusal(f"its {end} column is missing or empty. {mend}")
    pairs = sure or _pairs(sources or usable, targets or usable)
    pairs = [pair for pair in pairs if {*usable, *chain(*asked)} >= set(pair)]
    pairs = _likeliest(table, pairs)
    is_open = len(pairs) == 1 and not asked[0]
    return pairs + _rivals_of_a_database(table, pairs[0], usable) if is_open else pairs


def _likeliest(table: EdgeTable, pairs: list[Pair]) -> list[Pair]:
    pairs = list(filter(table.links, pairs)) or pairs
    pairs = [(s, t) for s, t in pairs if s < t or table.word(s) != table.word(t)] or pairs
    return pairs[:1] if all(_renames(table, pairs[0], pair) for pair in pairs[1:]) else pairs


def _rivals_of_a_database(table: EdgeTable, pair: Pair, usable: list[int]) -> list[Pair]:
    """A column `source` that shares no name with the targets may name a database."""
    source, target = map(table.values, pair)
    if table.word(pair[0]) != "source" or table.links(pair) or are_numbers(source):
        return []
    return [
        (other, pair[1])
        for other in usable
        if other not in pair and are_numbers(table.values(other)) == are_numbers(target)
        if table.links((other, pair[1]))
        or other in called(table.headings, *SOURCE_WORDS)
        or (other < pair[1] and (pair[0] > pair[1] or len(table.values(other)) > len(source)))
    ]


def _pairs(sources: list[int], targets: list[int]) -> list[Pair]:
    pairs = product(sources[:_MOST_COMPARED], targets[:_MOST_COMPARED])
    return [(source, target) for source, target in pairs if source != target]


def _usable_columns(table: EdgeTable) -> list[int]:
    """Those that can hold vertices, without an index."""
    columns = range(min(table.width, _MOST_COMPARED))
    headed = [k for k in columns if not _NO_VERTICES.fullmatch(table.word(k))]
    usable = headed if table.headings else list(filter(table.values, columns))
    if table.rows and (table.headings or len(usable) > 2):
        usable = [k for k in usable if could_be_vertices(table.values(k))]
    if len(usable) < 3 or len(labels := table.values(usable[0])) < len(table.rows):
        return usable
    is_apart = are_numbers(labels) and not are_numbers(table.values(usable[1]))
    is_index = is_apart or _INDEX_WORDS.fullmatch(table.word(usable[0]))
    counts = table.headings and counts_up(table.cells(usable[0]))
    return usable[1:] if is_index and (counts or table.links((usable[1], usable[2]))) else usable


def _renames(table: EdgeTable, first: tuple[int, ...], second: tuple[int, ...]) -> bool:
    """Whether these columns match one to one, as symbols and their ids do."""
    left, right = ([cell for k in side for cell in table.cells(k)] for side in (first, second))
    return len(set(zip(left, right, strict=True))) == len(set(left)) == len(set(right))


def _first_two(table: EdgeTable, usable: list[int], request: Request) -> list[Pair]:
    """And their rivals, if they have no name in common."""
    if len(usable) < 2:
        return [(0, 1)] if table.width < 2 and not table.headings else []
    pair = usable[0], usable[1]
    if request.settled or len(usable) == 2:
        return [pair]
    first, second, third = map(table.values, usable[:3])
    if table.links(pair):
        if not table.headings and _could_list_neighbours(table, usable):
            raise request.refusal(
                f"{table.title(usable[2])} holds vertices too, so this could be an adjacency list. "
                "If it is, give --format adjlist; if the first column numbers the rows, --source 2 "
                "--target 3; if the third does not matter, --format edges"
            )
        return [pair]
    if len(usable) > 3 and len(first) < len(table.rows) and _renames(table, pair[:1], pair[1:]):
        return _likeliest(table, [(pair[0], usable[2]), (pair[1], usable[3])])  # ids beside names
    rivals = list(filter(table.links, product(pair, usable[2:])))
    if are_numbers(first) and are_numbers(second):  # ids meet counts and times by chance
        rivals = [rival for rival in rivals if not are_numbers(table.values(rival[1]))]
    if (len(third) > len(second) and not are_numbers(third)) or (table.headings and usable[3:]):
        rivals = rivals or [(pair[0], usable[2])]
    return [*rivals, pair]


def _could_list_neighbours(table: EdgeTable, usable: list[int]) -> bool:
    first, second, third = map(table.values, usable[:3])
    if 2 * len(third & (first | second)) <= len(third):
        return False
    if not are_numbers(third):
        return True
    is_ragged = any(len(row.cells) < table.width for row in table.rows)
    # An adjacency list has one line for every vertex.
    is_closed = second | third <= first or counts_up(table.cells(usable[0]))
    varies = len(third) > 1 and not are_flags(third)
    return len(first) == len(table.rows) and (is_ragged or (varies and is_closed))
