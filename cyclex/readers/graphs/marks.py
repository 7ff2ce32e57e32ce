"""Marks that say which way a link runs: arrows, as Tetrad and tigramite draw them, and lavaan's."""

import re
from collections.abc import Iterable, Sequence

from cyclex.readers.graphs.request import Request
from cyclex.readers.rows import Row

Edge = tuple[str, str]

FORWARD = frozenset({"->", "-->", "--->", "→", "=>", "-|", "--|", "⊣", "=~"})
BACKWARD = frozenset({"<-", "<--", "<---", "←", "|-", "|--", "~", "<~"})
NO_EFFECT = frozenset({"~~", "~1", "~*~", ":=", "=="})  # covariances, intercepts and definitions
_OPEN = re.compile(r"[<ox+*|]?-[-?]*>|[<ox*][-?]*-[-+ox*|]|[<ox]?--+[ox]?|[<ox]\?[>ox]|<=>|[↔⇄⇌]")


def is_mark(cell: str) -> bool:
    return cell in FORWARD or cell in BACKWARD or cell in NO_EFFECT or bool(_OPEN.fullmatch(cell))


def oriented(links: Iterable[tuple[Row, Sequence[str]]], request: Request) -> list[Edge]:
    """From each row's `left mark right`. A word in place of the mark runs from left to right."""
    edges, others = [], []
    for row, (left, mark, right) in links:
        if mark in NO_EFFECT:
            others.append(row)
        elif mark in BACKWARD:
            edges.append((right, left))
        elif mark in FORWARD or not is_mark(mark):
            edges.append((left, right))
        else:
            raise request.refusal(
                f"{mark!r} in {row} is an undirected, bidirected or uncertain link, which is not "
                "read. Remove such lines, or write each as the directed edges that you mean",
                row,
            )
    if others:
        request.note(f"{len(others):,} (co)variance(s) and the like, as {others[0]}, gave no edge")
    return edges
