"""A run's answer, and how it compares with the truth. The designer sees none of this."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from cyclex.study.designer import Loop
from cyclex.study.numerics.arrays import Floats
from cyclex.study.own import OwnFunction, array_answer, called, square_answer
from cyclex.study.world.scoring import average_precision, probability_bands, score

_BAND_COLUMNS = ("band_pairs", "band_expected", "band_edges")


@dataclass(frozen=True)
class Answer:
    weights: Floats
    has_weights: bool = True  # or else only its graph counts
    probability: float | None = None  # that it is the right member of the class
    edge_probabilities: Floats | None = None

    @classmethod
    def of_designer(cls, loop: Loop, has_weights: bool) -> "Answer":
        """Its likeliest model."""
        weights = loop.candidates.weights(None if loop.candidates.identified else loop.likeliest())
        return cls(weights, has_weights, None if loop.fit.unresolved else loop.probability)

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

    def accuracy(self, truth: Floats, metrics: dict[str, OwnFunction]) -> dict[str, Any]:
        ranking = abs(self.weights) if self.edge_probabilities is None else self.edge_probabilities
        return vars(score(self.weights, truth, self.has_weights)) | {
            "probability": self.probability,
            "auprc": average_precision(ranking, truth),
            "metrics": [self._metric(*named, truth) for named in metrics.items()] or None,
        }

    def calibration(self, truth: Floats) -> dict[str, list[float]]:
        if self.edge_probabilities is None:
            return {}
        bands = probability_bands(self.edge_probabilities, truth)
        return {name: band.tolist() for name, band in zip(_BAND_COLUMNS, bands, strict=True)}

    def _metric(self, name: str, function: OwnFunction, truth: Floats) -> dict[str, Any]:
        kind = f"metric {name}"
        value = called(kind, function, truth.copy(), self.weights.copy())
        return {"name": name, "value": float(array_answer(kind, value, (), "its value"))}
