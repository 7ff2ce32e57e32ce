"""The way in for every mode that tests: validate a data set, and set its wild samples aside."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from cyclex.study.inference.coincidences import may_be_wild
from cyclex.study.inference.data import DataSet, fewest_samples
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.options import IcaError, Options, Targets, listed
from cyclex.study.inference.outliers import FarSamples, by_chance
from cyclex.study.inference.separation import Separation, separate
from cyclex.study.inference.whitening import Whitened, transformed, whiten
from cyclex.study.numerics.arrays import Floats, Indices

_MOSTLY = 0.95  # of a target's values are one, if it was held
_MOST_NAMED = 8  # rows in a message
_NONE = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Observations:
    data: DataSet
    whitened: Whitened
    options: Options

    @classmethod
    def of(cls, table: Any, options: Options) -> "Observations":
        """`table` is samples × variables. Raises IcaError if it cannot be unmixed."""
        everything = cls._unscreened(table, options)
        with suppress(np.linalg.LinAlgError, IcaError):  # a fit will say what is wrong with these
            if may_be_wild(everything.dense.sources):
                table = np.asarray(table, float)
                wild, variables = everything._wild(table)
                if len(wild):
                    rest = cls._unscreened(np.delete(table, wild, axis=0), options)
                    return replace(rest, data=_noted(rest.data, wild, variables, options.names))
        return everything

    @cached_property
    def dense(self) -> Separation:
        """ICA with no entry held at zero. Raises LinAlgError if it breaks down."""
        self.options.progress(f"separating {len(self.whitened.white):,} sources")
        return separate(self.whitened)

    @cached_property
    def dense_rows(self) -> Floats:
        """For standardised variables."""
        return self.whitened.rows(self.dense.unmixing)

    def experiment(self, targets: Targets, table: Any) -> DataSet:
        """Raises UnusableExperimentError if it must be left out."""
        data = self.data.experiment(targets, table, self.options)
        if data.samples < fewest_samples(len(data.columns)):
            return data
        table, wild, variables = np.asarray(table, float), _off_their_level(data), _NONE
        with suppress(np.linalg.LinAlgError, IcaError):
            if self.data.had_wild_values or may_be_wild(transformed(self.dense_rows, data.columns)):
                # An experiment has sources of its own, so it is screened as observations are.
                rest = np.delete(np.arange(data.samples), wild)
                free = np.flatnonzero(np.ptp(data.columns[:, rest], axis=1))
                options = replace(self.options, names=[self.options.names[int(v)] for v in free])
                own = table[np.ix_(rest, free)]
                rows, columns = self._unscreened(own, options)._wild(own)
                wild, variables = np.union1d(wild, rest[rows]), free[columns]
        if not len(wild):
            return data
        data = self.data.experiment(targets, np.delete(table, wild, axis=0), self.options)
        return _noted(data, wild, variables, self.options.names)

    @classmethod
    def _unscreened(cls, table: Any, options: Options) -> "Observations":
        data = DataSet.observed(table, options)
        return cls(data, whiten(data, options.names), options)

    def _wild(self, table: Floats) -> tuple[Indices, Indices]:
        """The numbers of the wild samples, and the variables of the wild cells."""
        far = FarSamples(self.data.columns, self.dense_rows)
        # Wild samples bend ICA toward themselves, so it is asked again without the far ones.
        bulk = self._unscreened(np.delete(table, far.numbers[far.is_far], axis=0), self.options)
        rows = bulk.dense_rows * (self.data.scale / bulk.data.scale)
        shared, far = far.shared(self.dense_rows), FarSamples(self.data.columns, rows)
        chance = partial(by_chance, self.data.columns, rows, self.options.error_level)
        verdict = far.wild(np.vstack([rows, shared]), self.options, chance)
        return far.numbers[verdict.rows | verdict.cells], far.variables[verdict.cells]


def _off_their_level(data: DataSet) -> Indices:
    """The samples in which a held target has another value than in nearly all the rest."""
    values = data.columns[list(data.targets)]
    some = np.sort(values[:, :: max(1, data.samples // 100)], axis=1)
    differs = values != some[:, some.shape[1] // 2, None]
    return np.flatnonzero(differs[differs.mean(axis=1) < 1 - _MOSTLY].any(axis=0))


def _noted(data: DataSet, wild: Indices, variables: Indices, names: Sequence[str]) -> DataSet:
    numbers = ", ".join(str(number + 1) for number in wild[:_MOST_NAMED])
    more = f" and {len(wild) - _MOST_NAMED:,} more" * (len(wild) > _MOST_NAMED)
    rows = f"{len(wild):,} wild rows were" if len(wild) > 1 else "a wild row was"
    variables = np.unique(variables)
    cells = f" In some, one value is wild, of {listed(names, variables)}." * bool(len(variables))
    text = (
        f"In {data.title(names)}, {rows} set aside (counting from 1: {numbers}{more}), as no one "
        f"noise explains such values.{cells} Check for slips in recording."
    )
    return replace(data, diagnostics=(Diagnostic.about(Kind.OUTLIERS, variables, text),))
