"""Rows that were given before. They are no fresh evidence, and tests that count them find false
edges. A simulated lab never repeats itself, so only users' data come through here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from cyclex.study.inference.data import fewest_samples
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.options import Targets, title
from cyclex.study.numerics.arrays import Floats
from numpy.typing import NDArray

Hashes = NDArray[np.uint64]

_BEYOND_CHANCE = 10  # times the equal rows that rounding would give
_MOST_COPIES = 8  # of each row on average; a table with more has few values by nature
_JUDGED_ROWS = 5000
_TWO_VALUED = 0.25  # the variance of a squared noise: 0 for two values, and 0.8 for a uniform one


@dataclass(frozen=True, eq=False)
class SeenRows:
    names: Sequence[str]
    tables: tuple[tuple[Targets, Hashes], ...] = ()
    chance: float = 0.0  # that two samples are equal, judged from the observations
    diagnostics: tuple[Diagnostic, ...] = ()

    def after(self, targets: Targets, table: Floats) -> tuple["SeenRows", Floats]:
        """With one more table (samples × variables), and its fresh rows: perhaps none. The
        observations come first."""
        hashes, firsts = np.unique(_hashes(table), return_index=True)
        own = self.chance
        if not self.tables or len(firsts) < len(table):  # or else nothing depends on it
            own = max(own, _chance_of_a_tie(table[np.sort(firsts)], len(table)))
        chance = self.chance if self.tables else own
        kept, found = np.ones(len(table), bool), []
        if _are_copies(len(table) - len(firsts), own * len(table) ** 2 / 2):
            kept[:], kept[firsts] = False, True
            found.append(self._repeats(targets, len(table) - len(firsts), "its own earlier rows"))
        for earlier, theirs in self.tables:
            shared = np.intersect1d(hashes, theirs, assume_unique=True)
            if _are_copies(len(shared), chance * len(hashes) * len(theirs)):
                again = kept & np.isin(_hashes(table), shared)
                which = "an earlier table of " * (earlier == targets) + title(earlier, self.names)
                found += [
                    self._repeats(targets, again.sum(), f"rows of {which}")
                ] * again.any().item()
                kept &= ~again
        tables, diagnostics = (*self.tables, (targets, hashes)), (*self.diagnostics, *found)
        seen = replace(self, tables=tables, chance=chance, diagnostics=diagnostics)
        return seen, table if kept.all() else table[kept]

    def _repeats(self, targets: Targets, count: int, what: str) -> Diagnostic:
        rows = f"{count:,} rows are duplicates" if count > 1 else "a row is a duplicate"
        return Diagnostic(
            Kind.DUPLICATES,
            targets,
            f"In {title(targets, self.names)}, {rows} of {what}, and each was used only once. "
            "Check whether the same data were given twice: a repeat needs fresh samples.",
        )


def _are_copies(count: int, expected: float) -> bool:
    return count > 0 and count > _BEYOND_CHANCE * (expected + np.sqrt(expected))


def _chance_of_a_tie(distinct: Floats, samples: int) -> float:
    """Between two samples in all their variables, by rounding or from noise of few values."""
    count, variables = distinct.shape
    if count < fewest_samples(variables):
        return float(samples > _MOST_COPIES * count)
    if not np.isfinite(distinct).all():
        return 0.0
    varying = distinct[:, np.ptp(distinct, axis=0) > 0]
    varying = varying / np.abs(varying).max(axis=0)
    varying = (varying - varying.mean(axis=0)) / varying.std(axis=0) / np.sqrt(count)
    axes, spreads, _ = np.linalg.svd(varying[:_JUDGED_ROWS], full_matrices=False)
    # Two-valued noises put every sample equally far from the mean, and any mixing keeps that.
    if np.var(len(axes) * np.vecdot(axes, axes)) < _TWO_VALUED * len(spreads):
        return 2.0 ** -len(spreads)
    equals = (np.unique(column, return_counts=True)[1] for column in varying.T)
    ties = np.array([each @ (each - 1) for each in equals]) / (count * (count - 1))
    if not ties.all():
        return 0.0
    # As for rounded Gaussian variables, whose correlations crowd the samples together.
    spreads = (spreads * np.sqrt(count / len(axes))).clip(min=1e-9)
    return float(np.exp(min(np.log(ties / spreads).sum(), np.log(ties.min()))))


def _hashes(table: Floats) -> Hashes:
    bits = (table + 0.0).view(np.uint64)  # which makes −0 and 0 alike
    factors = np.random.default_rng(0).integers(2**63, size=table.shape[1], dtype=np.uint64)
    return (bits ^ bits >> np.uint64(32)) @ (2 * factors + 1)
