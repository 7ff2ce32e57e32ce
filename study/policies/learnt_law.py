"""Likely members of a class, when neither the weights' law nor the variables' units are known.

The logarithm of the size of the edge `j → i` is taken as `centre + unit[i] − unit[j]`, plus normal
noise. The units have a flat prior, so rescaling a variable changes nothing. What is left to learn
from is the gain of each loop, and the ratio of the gains of two paths with the same ends.
"""

from dataclasses import dataclass

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.structure import Structure
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from cyclex.study.numerics.matching import FREE, strong_components
from cyclex.study.policies.posterior import Posterior
from scipy import sparse
from scipy.special import logsumexp, softmax

_SPREADS = np.geomspace(0.05, 4, 40)  # of the noise
_SPREAD_BELIEFS = -0.5 * np.log(_SPREADS / 0.7) ** 2
_CENTRE_SPREAD = 1.5  # about 0, which favours neither a loop's weights nor their inverses
_ROUNDS = 3


@dataclass(frozen=True)
class _Reading:
    """A member, and the law and units that explain it best."""

    member: Indices
    causes: Indices
    effects: Indices
    units: Floats
    centre: float
    spread: float
    evidence: float


class LearntLaw(Posterior):
    def __init__(self, candidates: Structure) -> None:
        matrix = _within_components(candidates)
        super().__init__(matrix)
        self._logs, self._columns = np.log(np.abs(matrix.data)), matrix.indices.astype(np.int64)
        self._starts, self._lengths = matrix.indptr[:-1], np.diff(matrix.indptr)
        self._latest: tuple[Structure, list[_Reading]] | None = None

    def draw(self, left: Structure, block: Block, count: int, rng: np.random.Generator) -> Indices:
        if self._latest is None or self._latest[0] is not left:
            self._latest = left, [self._climbed(left, sign * self._logs) for sign in (1, -1)]
        readings = self._latest[1]
        shares = softmax([reading.evidence for reading in readings])
        members = []
        for chosen in rng.choice(len(readings), count, p=shares):
            reading = readings[chosen]
            noise = rng.normal(0, reading.spread, len(reading.causes))
            doubt = _potentials(reading.causes, reading.effects, noise, self._size)
            members.append(self._likeliest(block, self._likelihoods(reading, doubt), rng))
        return np.array(members)

    def _climbed(self, left: Structure, likelihoods: Floats) -> _Reading:
        """From the member with the weakest loops, or the strongest, to the nearest peak."""
        readings: list[_Reading] = []
        for _ in range(_ROUNDS):
            member = left.member.copy()
            for block in left.blocks:
                member[block.variables] = block.rows[self._likeliest(block, likelihoods)]
            if readings and np.array_equal(member, readings[-1].member):
                break
            readings.append(self._reading(member))
            likelihoods = self._likelihoods(readings[-1])
        return max(readings, key=lambda reading: reading.evidence)

    def _reading(self, member: Indices) -> _Reading:
        owner = member.argsort()
        own = self._entries(np.arange(self._size), owner)
        is_edge = self._columns != owner[self._rows]
        causes, effects = self._columns[is_edge], owner[self._rows[is_edge]]
        sizes = (self._logs - self._logs[own][self._rows])[is_edge]
        # What units can explain of the sizes, and of a centre of 1; then what they leave of each.
        both = np.array([sizes, np.ones(len(sizes))])
        explained = np.array([_potentials(causes, effects, line, self._size) for line in both])
        rest = both - explained[:, effects] + explained[:, causes]
        (squares, overlap), (_, reach) = rest @ rest.T
        precision = reach + (_SPREADS / _CENTRE_SPREAD) ** 2
        freedom = len(sizes) - np.count_nonzero(np.bincount(np.append(causes, effects))) + 1
        misfit = (squares - overlap**2 / precision) / _SPREADS**2 + np.log(precision / _SPREADS**2)
        evidence = _SPREAD_BELIEFS - max(freedom, 1) * np.log(_SPREADS) - misfit / 2
        best = evidence.argmax()
        centre = overlap / precision[best]
        units = explained[0] - centre * explained[1]
        return _Reading(member, causes, effects, units, centre, _SPREADS[best], logsumexp(evidence))

    def _likelihoods(self, reading: _Reading, doubt: Floats | float = 0.0) -> Floats:
        """Of each entry's row, were that entry its own variable's."""
        logs = self._logs + (reading.units + doubt)[self._columns]
        logs -= (np.add.reduceat(logs, self._starts) / self._lengths)[self._rows]
        return -self._lengths[self._rows] * (logs + reading.centre) ** 2 / (2 * reading.spread**2)


def _within_components(candidates: Structure) -> sparse.csr_array:
    """Edges on no loop are left out. Stability does not bound them, so their law may differ."""
    support, owner = candidates.support, candidates.member.argsort()
    label = strong_components(support.starts, support.options, owner, FREE)
    matrix = candidates.matrix.copy()
    matrix.data *= label[owner].repeat(np.diff(matrix.indptr)) == label[matrix.indices]
    matrix.eliminate_zeros()
    return matrix


@compiled
def _potentials(causes: Indices, effects: Indices, drops: Floats, size: int) -> Floats:
    """The `p` for which `p[effects] − p[causes]` is nearest to `drops`, by conjugate gradients."""
    found, rest, image = np.zeros(size), np.zeros(size), np.empty(size)
    for edge in range(len(drops)):
        rest[effects[edge]] += drops[edge]
        rest[causes[edge]] -= drops[edge]
    way, error = rest.copy(), (rest * rest).sum()
    for _ in range(10 * size):
        if error < 1e-16:
            break
        image[:] = 0.0
        for edge in range(len(drops)):
            flow = way[effects[edge]] - way[causes[edge]]
            image[effects[edge]] += flow
            image[causes[edge]] -= flow
        step, before, error = error / (way * image).sum(), error, 0.0
        for node in range(size):
            found[node] += step * way[node]
            rest[node] -= step * image[node]
            error += rest[node] ** 2
        for node in range(size):
            way[node] = rest[node] + error / before * way[node]
    return found
