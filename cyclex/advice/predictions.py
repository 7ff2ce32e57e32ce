"""What an untried experiment would show, by name and in the user's units."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from cyclex.advice.datasets import Datasets
from cyclex.advice.names import listed, resolve
from cyclex.readers.text import Notify
from cyclex.study.designer import Loop
from cyclex.study.guess import Guess
from cyclex.study.inference import options
from cyclex.study.inference.data import FEWEST_TESTED_SAMPLES
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.estimate import LinearEstimate
from cyclex.study.inference.prediction import Predictor
from cyclex.study.numerics.arrays import Floats

_MOST_NAMED = 3  # experiments in one warning


@dataclass(frozen=True, eq=False)
class Predictions:
    predictor: Predictor
    guess: Guess
    variables: list[str]
    names: list[str]
    units: Floats
    ranges: Floats  # the least and the greatest observed value of each of `names`
    is_in_doubt: bool

    @classmethod
    def of(
        cls, loop: Loop, guess: Guess, data: Datasets, units: Floats, error_level: float
    ) -> "Predictions | None":
        """None unless the loop has linear estimates, with their errors."""
        if not isinstance(estimate := loop.fit.estimate, LinearEstimate):
            return None
        found = loop.diagnostics
        mixed = {v for each in found if each.kind is Kind.GAUSSIAN_NOISE for v in each.variables}
        unresolved = mixed.union(loop.unresolved)
        predictor = Predictor.of(estimate, loop.candidates, unresolved, error_level)
        ranges = np.array([data.observed.min(axis=0), data.observed.max(axis=0)]).T * units[:, None]
        is_in_doubt = any(each.kind.is_misfit for each in found)
        return cls(predictor, guess, data.variables, data.names, units, ranges, is_in_doubt)

    def contradictions(self, data: Datasets, soft: bool) -> Iterator[Diagnostic]:
        """Of the experiments whose means can be tested. The posterior judges the smaller ones."""
        found = [
            (targets, np.flatnonzero(wrong))
            for targets, table in data.experiments
            if len(table) >= FEWEST_TESTED_SAMPLES
            and not (soft and np.ptp(table[:, targets], axis=0).any())
            and (wrong := self.predictor.contradicted(list(targets), table)).any()
        ]
        if found:
            each = (
                f"{options.listed(self.names, wrong)} in {options.title(targets, self.names)}"
                for targets, wrong in found[:_MOST_NAMED]
            )
            more = f", and others in {len(found) - _MOST_NAMED} more" * (len(found) > _MOST_NAMED)
            yield Diagnostic.about(
                Kind.MISPREDICTION,
                np.unique(np.concatenate([wrong for _, wrong in found])),
                f"These means contradict what the model predicts: {'; '.join(each)}{more}. Check "
                "for side effects, a large offset between batches, or a level beyond the linear "
                "range. Otherwise an edge is missing or wrong.",
            )

    def frame(self, held: Mapping[Any, float], notify: Notify) -> pd.DataFrame:
        """`notify` is told of values outside the observed range. All notes are in its `attrs`."""
        values = checked_values(held, self.variables)
        targets = [self.names.index(name) for name in values]
        prediction = self.predictor.predict(
            targets,
            np.array(list(values.values())) / self.units[targets],
            self.guess.weights,
            own=not self.guess.searched,
        )
        columns = {name: column * self.units for name, column in prediction._asdict().items()}
        frame = pd.DataFrame(columns, pd.Index(self.names, name="variable")).loc[self.variables]
        notes = [
            f"{name} = {value:g} is outside the observed range, {low:.4g} to {high:.4g}, so the "
            "prediction takes for granted that effects stay linear out there"
            for (name, value), (low, high) in zip(values.items(), self.ranges[targets], strict=True)
            if not low <= value <= high
        ]
        for note in notes:
            notify(note)
        if unbounded := frame.index[np.isinf(frame.high)].tolist():
            notes.append(f"the data so far do not limit the response of {listed(unbounded)}")
        if self.is_in_doubt:
            notes.append(
                "the intervals assume a model that the data reject, so they are too narrow"
            )
        frame.attrs["notes"] = notes
        return frame


def checked_values(held: Mapping[Any, float], variables: list[str]) -> dict[str, float]:
    if not hasattr(held, "items") or not len(held):
        raise ValueError(f"predict takes the values to hold, as in {{{variables[0]!r}: 0.0}}")
    values: dict[str, float] = {}
    for key, value in held.items():
        for name in resolve(key, variables, "one of the variables"):
            if isinstance(value, bool) or not (isinstance(value, Real) and math.isfinite(value)):
                raise ValueError(f"predict: {name} must be held at a finite number, not {value!r}")
            if values.setdefault(name, float(value)) != value:
                raise ValueError(f"predict: {name} has two values, {values[name]:g} and {value:g}")
    return values
