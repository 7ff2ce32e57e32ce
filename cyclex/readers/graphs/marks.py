"""Marks that say which way a link runs: arrows, as Tetrad and tigramite draw them, and lavaan's."""

import re
from collections.abc import Iterable

from cyclex.readers.graphs.digraph import Edge
from cyclex.readers.graphs.request import Request
from cyclex.readers.rows import Row

FORWARD = frozenset({"->", "-->", "--->", "→", "=>", "-|", "--|", "⊣", "=~"})
BACKWARD = frozenset({"<-", "<--", "<---", "←", "|-", "|--", "~", "<~"})
DEFINING = frozenset({":=", "==", "|"})  # parameters and thresholds, which are no variables
NO_EFFECT = DEFINING | {"~~", "~1", "~*~"}  # covariances, intercepts and scales
_OPEN = re.compile(r"[<ox+*|]?-[-?]*>|[<ox*][-?]*-[-+ox*|]|[<ox]?--+[ox]?|[<ox]\?[>ox]|<=>|[↔⇄⇌]")


def is_mark(cell: str) -> bool:
    return cell in FORWARD or cell in BACKWARD or cell in NO_EFFECT or bool(_OPEN.fullmatch(cell))


def oriented(links: Iterable[tuple[Row, str, str, str]], request: Request) -> list[Edge]:
    """From each row's `left mark right`. Among forward arrows, a word is one too."""
    edges, others, links = [], [], list(links)
    marks = {mark for _, _, mark, _ in links}
    has_dashes = "-" in marks and "+" not in marks and marks & FORWARD  # beside arrows, no sign
    is_plain = (BACKWARD | NO_EFFECT | {""}).isdisjoint(marks) and not has_dashes
    for row, left, mark, right in links:
        if mark in NO_EFFECT:
            others.append(row)
        elif mark in BACKWARD:
            edges.append((right, left))
        elif mark in FORWARD or (is_plain and not is_mark(mark)):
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
