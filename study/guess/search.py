"""A local search over graphs with loops, by their penalised likelihood."""

from dataclasses import replace

import numpy as np
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.equivalence.stability import LARGEST_RADIUS, radius
from cyclex.study.equivalence.weighting import weighted
from cyclex.study.guess.averaging import packed
from cyclex.study.guess.experiments import Experiments
from cyclex.study.guess.fitting import Candidate, Fitter
from cyclex.study.guess.members import weigh
from cyclex.study.guess.misfit import FREEDOM, chi_squares, excess_information
from cyclex.study.guess.moves import Moves, Pair, linked_pairs
from cyclex.study.guess.penalty import Penalty
from cyclex.study.guess.samples import CALL, Samples
from cyclex.study.numerics.arrays import Floats, Mask

_INSTABILITY = 1.0  # nats a sample: only overwhelming evidence overrules a user's `stable`
_PLAUSIBLE = 6.0  # nats of evidence against a graph, beyond which it is not followed up
_TOLERANCE = 0.1  # nats
_ROUGHLY = 0.2  # of an edge's penalty: the tolerance of a move's first fit
_MARGIN = 3.0  # for bounds that are only approximate
_NEW_PAIRS = 3  # that are tried in a round, for each variable


class Search:
    def __init__(
        self,
        samples: Samples,
        penalty: Penalty,
        knowledge: Knowledge,
        experiments: Experiments,
        favourite: bytes = b"",
    ) -> None:
        """A `favourite` support, chosen on other evidence too, is spared half an edge's penalty."""
        self.penalty, self.moves = penalty, Moves(samples, knowledge, penalty.edge)
        self.scores: dict[bytes, float] = {}  # of all supports tried
        self.tried = np.eye(samples.variables, dtype=bool)  # the pairs whose moves were
        self._samples, self._knowledge, self._experiments = samples, knowledge, experiments
        self._favourite, self._tolerance = favourite, _TOLERANCE / penalty.samples
        self._window = penalty.edge + _PLAUSIBLE / penalty.samples
        self._fitter = Fitter(samples, self._tolerance)
        self._rough_fitter = Fitter(samples, _ROUGHLY * penalty.edge)

    def start(self, rows: Floats, least_gain: float = 0.0) -> Candidate:
        return self._settled(self._fitter.start(self.moves.start(rows, least_gain)))

    def best_from(self, first: Candidate, second: Candidate) -> Candidate:
        """The `second` start is followed up only if it is plausible beside the first's end."""
        best = self._climbed(first)
        if second.score < best.score + self._window and (second.support != first.support).any():
            best = self._better(best, self._climbed(second))
        return self._settled(best)

    def challenged(self, best: Candidate) -> Candidate:
        """Reverse each doubtful edge, and repair the graph around it. That escapes local optima,
        and finds the competing models that one move does not, such as a whole chain in reverse."""
        first = best = self._climbed(best)
        for pair in self._open_pairs(first):
            if (link := best.support[pair, pair[::-1]]).sum() == 1:
                reversal = self._moved(best, pair, link=~link)
                if reversal.score < best.score + self._window + self.penalty.edge:
                    best = self._better(best, self._climbed(reversal, pair))
        best = self._better(best, self._settled(best))
        return self._settled(best) if best is first else self.challenged(best)

    def members(self, candidate: Candidate) -> tuple[Floats, Floats]:
        """The weights of the likeliest member of its class, and the class's marginals."""
        members, _ = self._knowledge.narrowed(EquivalenceClass(candidate.rows))
        members = weighted(members, self._experiments.log_weights(candidate.rows))
        member, marginals = weigh(members, self._knowledge.stable)
        return members.weights(member), marginals

    def _settled(self, candidate: Candidate) -> Candidate:
        """Reversing a loop leaves the observations' likelihood as it is, so it is no move."""
        rows = np.eye(len(candidate.rows)) - self.members(candidate)[0]
        same = np.allclose(rows, candidate.rows)
        return self._scored(candidate if same else self._fitter.start(rows))

    def _scored(self, candidate: Candidate, bar: float = np.inf) -> Candidate:
        """Above the `bar` it is not checked for stability, which is slow."""
        rows, key = candidate.rows, packed(candidate.support)
        self._samples.work.spend(2 * CALL + rows.size / 2)
        score = candidate.entropies.sum() - candidate.log_determinant
        score += self.penalty.total(rows, candidate.gains)
        score -= self.penalty.edge / 2 * (key == self._favourite)
        score -= self._experiments.log_likelihood(rows) / self.penalty.samples
        if self._knowledge.stable and score < bar:
            self._samples.work.spend(len(rows) ** 3 / 20)
            score += _INSTABILITY * (radius(np.eye(len(rows)) - rows) > LARGEST_RADIUS)
        score = score if np.isfinite(score) else np.inf
        self.scores[key] = min(self.scores.get(key, np.inf), score)
        return replace(candidate, score=score)

    def _better(self, best: Candidate, other: Candidate) -> Candidate:
        return other if other.score < best.score - self._tolerance else best

    def _climbed(self, best: Candidate, held: Pair | None = None) -> Candidate:
        """Try the moves of all pairs. Make those that gain, the best first, and go on around them.
        Around a `held` pair it only repairs the links."""
        stale = set(held or range(self._samples.variables))
        while stale and not self._samples.work.is_spent:
            pairs = (
                dict.fromkeys(linked_pairs(best.gains), False) if held else self._open_pairs(best)
            )
            moves = [(p, pairs[p]) for p in pairs if stale.intersection(p) and p != held]
            tried = sorted((self._moved(best, *move).score, move) for move in moves)
            stale, bar = set(), best.score - self._tolerance
            for score, (pair, may_add) in tried:
                if score < bar and stale.isdisjoint(pair):
                    stale.update(pair)
                    best = self._better(best, self._moved(best, pair, may_add))
        return best

    def _moved(
        self, base: Candidate, pair: Pair, may_add: bool = False, link: Mask | None = None
    ) -> Candidate:
        """The best other graph that a move of this pair gives, or one that leaves this `link`.
        Moves are fitted roughly, and the best is fitted well if it comes near."""
        both, bar, best = list(pair), base.score + self._window, replace(base, score=np.inf)
        if self._samples.work.is_spent:
            return best
        self.tried[pair, pair[::-1]] = True
        for support in self.moves.of(base.support, pair, may_add):
            whole = base.support.copy()
            whole[both] = support
            is_richer = whole.sum() > base.support.sum()
            is_poor = not is_richer and self.scores.get(packed(whole), bar) > bar
            if is_poor if link is None else (whole[pair, pair[::-1]] != link).any():
                continue
            moved = self._rough_fitter.refitted(base, both, support)
            best = min(best, self._scored(moved, bar))
            if is_richer and ((fewer := self.moves.pruned(moved, pair)) != support).any():
                best = min(best, self._scored(self._rough_fitter.refitted(moved, both, fewer), bar))
        if best.score < base.score + self.penalty.edge:
            return min(best, self._scored(self._fitter.polished(best, both)))
        return best

    def _open_pairs(self, candidate: Candidate) -> dict[Pair, bool]:
        """Those whose moves may gain or compete, and whether each may take a new edge.

        A move gains at most the information that its residuals share with others. To drop or
        reverse an edge mixes two noises, which loses more the less Gaussian they are.
        """
        statistics = chi_squares(self._samples, candidate.rows) - FREEDOM
        shared = statistics.clip(min=0) / (2 * self._samples.count)
        least = np.where(candidate.support | candidate.support.T, 0.0, self.penalty.edge / 3)
        dependent = linked_pairs(shared * (shared > least.clip(min=self.penalty.chance / 2)))
        excess = excess_information(self._samples, candidate.rows)
        unexplained = np.exp(-2 * candidate.gains)
        losses = np.minimum(excess + excess[:, None], 1) * unexplained * (1 - unexplained) / 2
        is_firm = losses > _MARGIN * (self._window + shared.sum(0) + shared.sum(0)[:, None])
        self.tried |= is_firm | is_firm.T
        adding = dict.fromkeys(dependent[::-1][: _NEW_PAIRS * len(shared)], True)
        return adding | {p: shared[p] > 0 for p in linked_pairs(candidate.gains * ~is_firm)}
