"""The supports that a pair's two rows can take next, as far as the user's knowledge allows."""

from collections.abc import Iterator

import numpy as np
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.guess.fitting import Candidate
from cyclex.study.guess.samples import Samples
from cyclex.study.numerics.arrays import Floats, Mask

Pair = tuple[int, int]


class Moves:
    def __init__(self, samples: Samples, knowledge: Knowledge, penalty: float) -> None:
        self._samples, self._penalty, self._allowed = samples, penalty, ~knowledge.forbidden
        self._required = knowledge.required | np.eye(samples.variables, dtype=bool)
        self._allowed |= self._required

    def start(self, rows: Floats, least_gain: float) -> Floats:
        """These rows as the user knows them to be, and without their least entries."""
        kept = (self._samples.marginal_gains(rows) > least_gain) & self._allowed
        rows = np.where(kept, rows, 1e-3 * self._required)
        np.fill_diagonal(rows, 1.0)
        return rows

    def of(self, support: Mask, pair: Pair, may_add: bool) -> Iterator[Mask]:
        """The pair unlinked, linked either way or, if it `may_add`, both; and one way with its
        causes chosen anew."""
        now, between = support[list(pair)], ((0, 1), pair[::-1])
        options = [now.copy() for _ in range(3 + may_add)]
        for state, option in enumerate(options):
            option[between] = divmod(state, 2)
        for first in range(2 * now[between].any()):
            offered = np.array([now.any(axis=0)] * 2)
            offered[first, pair[1 - first]] = False
            options.append(np.array([*map(self.selected, pair, offered)]))
        allowed, required = self._allowed[list(pair)], self._required[list(pair)]
        for option in {option.tobytes(): option for option in options}.values():
            if (option != now).any() and ((required <= option) & (option <= allowed)).all():
                yield option

    def selected(self, variable: int, offered: Mask) -> Mask:
        offered, kept = offered & self._allowed[variable], self._required[variable]
        return self._samples.selected(variable, offered, kept, self._penalty)

    def pruned(self, candidate: Candidate, pair: Pair) -> Mask:
        """Without the pair's other causes that a new edge has made needless. Causes that are
        needless only beside each other go one at a time."""
        rows, kept = candidate.rows[list(pair)], self._required[list(pair)]
        kept[:, pair] = True
        gains = np.where(kept | (rows == 0), np.inf, candidate.gains[list(pair)])
        weakest = (gains == gains.min()) & (gains < 2 * self._penalty)
        needed = (self._samples.marginal_gains(rows) > self._penalty) & ~weakest
        return (rows != 0) & (kept | needed)


def linked_pairs(strengths: Floats) -> list[Pair]:
    """Those with some strength either way, the weakest first."""
    strengths = np.triu(np.maximum(strengths, strengths.T))
    pairs = [(one, other) for one, other in np.argwhere(strengths).tolist()]
    return sorted(pairs, key=strengths.__getitem__)
