"""Whether another support fits about as well, by the ratio of their likelihoods."""

from collections.abc import Iterable, Iterator

from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.options import Options, listed
from cyclex.study.inference.selection.moves import Move
from scipy.special import chdtri

_MOST_NAMED = 4


def check(competitors: Iterable[Move], options: Options) -> Iterator[Diagnostic]:
    """`competitors` are the best moves that a search did not make."""
    margin, names = chdtri(1, options.error_level), options.names
    close = [
        move
        for move in competitors
        if move.gain > -margin and len(move.added) and set(move.dropped_from) == {move.row}
    ]
    swaps = {f"{listed(names, move.dropped)} from {listed(names, move.added)}" for move in close}
    yield from _diagnostic(close, "In some mechanism, the", swaps)


def check_edges(competitors: Iterable[Move], options: Options) -> Iterator[Diagnostic]:
    """For rows that stand in their variables' places, so that an entry is an edge."""
    margin, names = chdtri(1, options.error_level), options.names
    close = [
        move
        for move in competitors
        if move.gain > -margin
        and len(move.added)
        and len(move.dropped)
        and (move.dropped != move.dropped_from).all()
    ]
    swaps = {
        f"{names[move.dropped[0]]} -> {names[move.dropped_from[0]]} from "
        f"{names[move.added[0]]} -> {names[move.row]}"
        for move in close
    }
    yield from _diagnostic(close, "The", swaps)


def _diagnostic(close: list[Move], opening: str, swaps: set[str]) -> Iterator[Diagnostic]:
    if swaps:
        named = ", or ".join(sorted(swaps)[:_MOST_NAMED])
        yield Diagnostic.about(
            Kind.COMPETING_MODELS,
            list({int(variable) for move in close for variable in (*move.added, *move.dropped)}),
            f"{opening} data can hardly tell {named}, so the edges there may be wrong. More "
            "samples will help.",
        )
