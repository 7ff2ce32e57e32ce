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
    if swaps:
        named = ", or ".join(sorted(swaps)[:_MOST_NAMED])
        yield Diagnostic.about(
            Kind.COMPETING_MODELS,
            list({int(variable) for move in close for variable in (*move.added, *move.dropped)}),
            f"In some mechanism, the data can hardly tell {named}, so the edges there may be "
            "wrong. More samples will help.",
        )
