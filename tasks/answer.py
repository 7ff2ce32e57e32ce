"""A run's answer, and how it compares with the truth. The designer sees none of this."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from cyclex.study.designer import Loop
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.ica.protocol import Mode
from cyclex.study.numerics.arrays import Floats
from cyclex.study.own import OwnFunction, array_answer, called, square_answer
from cyclex.study.world.lab import Lab
from cyclex.study.world.scoring import average_precision, probability_bands, score

_BAND_COLUMNS = ("band_pairs", "band_expected", "band_edges")


@dataclass(frozen=True, eq=False)
class Answer:
    weights: Floats
    has_weights: bool = True  # or else only its graph counts
    probability: float | None = None  # that it is the right member of the class
    edge_probabilities: Floats | None = None
    edge_shares: Floats | None = None  # of the members left, where the rows are taken as exact

    @classmethod
    def of_designer(cls, loop: Loop, mode: Mode, seed: int) -> "Answer":
        """Its likeliest model."""
        left, edges = loop.candidates, loop.edge_probabilities()
        weights = left.weights(None if left.identified else loop.likeliest(seed))
        probability = loop.stated_probability(mode)
        shares = _edge_shares(left) if edges is None and not left.identified else None
        return cls(weights, mode.gives_weights, probability, edges, shares)

    @classmethod
    def of_learner(
        cls, learner: OwnFunction, observed: Floats, experiments: list[Any], seed: int
    ) -> "Answer":
        variables = observed.shape[1]
        matrix = called("learner", learner, observed, experiments, np.random.default_rng(seed))
        weights = square_answer("learner", matrix, variables, "a matrix like W")
        if weights.diagonal().any():
            raise ValueError(
                "your learner must return a matrix like W, whose diagonal is 0: "
                "W[i, j] is the effect of j on another variable i"
            )
        return cls(weights)

    @cached_property
    def ranking(self) -> Floats:
        """Of the ordered pairs, by size: the likelier an edge, the larger."""
        known = (self.edge_probabilities, self.edge_shares, self.weights)
        return next(matrix for matrix in known if matrix is not None)

    def is_same(self, other: "Answer") -> bool:
        by_weights = self.ranking is self.weights and other.ranking is other.weights
        return np.array_equal(self.weights, other.weights) and (
            by_weights or np.array_equal(self.ranking, other.ranking)
        )


class Scorer:
    """Serves all the runs of a trial, which often give the same answer."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._last: tuple[Answer, dict[str, Any]] | None = None

    @cached_property
    def _truth(self) -> Floats:
        return self._lab.weights

    def accuracy(self, answer: Answer, metrics: dict[str, OwnFunction]) -> dict[str, Any]:
        if not (self._last and self._last[0].is_same(answer)):
            scores = vars(score(answer.weights, self._truth, answer.has_weights))
            self._last = answer, scores | {"auprc": average_precision(answer.ranking, self._truth)}
        own = [self._metric(name, function, answer) for name, function in metrics.items()]
        return self._last[1] | {"probability": answer.probability, "metrics": own or None}

    def calibration(self, answer: Answer) -> dict[str, list[float]]:
        if answer.edge_probabilities is None:
            return {}
        bands = probability_bands(answer.edge_probabilities, self._truth)
        return {name: band.tolist() for name, band in zip(_BAND_COLUMNS, bands, strict=True)}

    def _metric(self, name: str, function: OwnFunction, answer: Answer) -> dict[str, Any]:
        kind = f"metric {name}"
        value = called(kind, function, self._truth.copy(), answer.weights.copy())
        return {"name": name, "value": float(array_answer(kind, value, (), "its value"))}


def _edge_shares(candidates: EquivalenceClass) -> Floats:
    """Rounded, so that equal shares tie."""
    shares = candidates.marginals().T @ structure(candidates).matrix.astype(bool)
    np.fill_diagonal(shares, 0.0)
    return shares.round(9)
