"""From the tests of an experiment to a verdict: which rows are the targets', and what is amiss."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.labelling import Evidence
from cyclex.study.inference.batches import shift_evidence
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.diagnostics.invariance import InvarianceTests
from cyclex.study.inference.options import Options, Targets, listed
from cyclex.study.inference.posterior.experiment import owners_of, target_groups
from cyclex.study.inference.sparse_ica import SparseIca
from cyclex.study.inference.whitening import transformed
from cyclex.study.numerics.arrays import Floats, Mask
from scipy.special import chdtrc, chdtri

# A wrong row spoils a whole component, while "unsure" costs one more experiment.
_STRICTNESS = 0.01
_LARGEST_OFFSET = 0.5  # standard deviations, that two batches may differ by without a word


@dataclass(frozen=True)
class Findings:
    changed: set[int]  # rows that no longer give their own noise
    coupled: set[int]  # rows whose residual moves with a target that is said to be cut
    implied: set[int]  # coupled rows of targets that have been seen to lose a cause
    moved: set[int]  # rows whose residual's mean stands out from any offset between the batches
    moved_far: set[int]  # those that only a large offset could explain
    offset: bool  # whether any mean changed
    responses: dict[int, Floats]  # for each cut target, the χ² of each residual's slope on it


def find(fit: SparseIca, observed: DataSet, data: DataSet, error_level: float) -> Findings:
    """No second ICA is needed: the observations' rows are tested on the experiment's data."""
    targets, columns = data.targets, data.columns
    residuals, shifts = transformed(fit.rows, columns), fit.rows @ (data.mean - observed.mean)
    cut = {t: columns[t] for t in targets if data.cut and columns[t].any()}  # and not held
    variables, samples = residuals.shape
    level = _STRICTNESS * error_level / variables
    tests = InvarianceTests(fit, residuals)
    changed = tests.same_size() < level / 2
    if changed.sum() < len(targets):  # weights can change and leave a residual's size as it was
        # Of two dependent residuals one is a target's, so a foreign one has few partners.
        changed |= (tests.mutually_independent() < level / variables).sum(axis=1) > len(targets)
        for row in np.flatnonzero(fit.rows[:, targets].any(axis=1) & ~changed):
            changed[row] = tests.same_weights(int(row)) < level / 2
    coupled, doubtful = np.zeros((2, variables), dtype=bool)
    responses = {}
    for target, values in cut.items():
        unit = (values / values.std()).astype(np.float32)
        partners = tests.independent_of(unit) < level / len(cut)
        coupled |= partners
        responses[target] = tests.responses(unit)
        # A target that was not cut after all can also move with one residual only: a foreign one.
        lost = (tests.correlations(unit) - fit.quadratic.mixing[target])[~partners]
        if samples * np.max(lost**2, initial=0) < chdtri(1, error_level / variables):
            doubtful |= partners
    variances = tests.shift_variances(shifts)
    offset = shifts**2 > chdtri(1, level / 2) * variances
    chances = shift_evidence(fit.rows, shifts, variances, len(targets))
    moved = offset & (chances < error_level / variables)
    far = moved & (np.abs(shifts) > _LARGEST_OFFSET * np.abs(fit.rows).sum(axis=1))
    return Findings(
        changed=_rows(changed),
        coupled=_rows(coupled),
        implied=_rows(coupled & ~doubtful),
        moved=_rows(moved),
        moved_far=_rows(far),
        offset=bool(offset.any()),
        responses=responses,
    )


def _rows(mask: Mask) -> set[int]:
    return set(np.flatnonzero(mask).tolist())


def judge(
    found: Findings, targets: Targets, fit: SparseIca, models: EquivalenceClass, options: Options
) -> Evidence:
    """Each target has exactly one row, so counting the suspects tells when we can be sure."""
    suspects = set(found.changed)
    if len(found.changed | found.coupled) <= len(targets):
        suspects |= found.implied
    if len(suspects) < len(targets):  # means come last, as batches differ in them anyway
        suspects |= found.moved
    own: set[int] = set()
    unsure: set[int] = set()
    strays, silent = suspects | found.moved_far, []
    for group, rows in target_groups(targets, models):
        possible = set(rows)
        seen = suspects & possible
        if len(seen) <= len(group):
            own |= possible if len(possible) == len(group) else seen
            strays -= seen
        if len(seen) != len(group):
            unsure |= possible
        # A variable without causes may keep its distribution, and then nothing shows.
        if len(seen) < len(group) and any(np.count_nonzero(fit.rows[r]) > 1 for r in possible):
            silent += group

    foreign = set(range(len(options.names))) - own - unsure
    diagnostics = [
        *_side_effects(suspects | strays if strays else set(), targets, models, options),
        *_no_effect(found, silent, bool(suspects), targets, options),
    ]
    if found.coupled - suspects - own and not (silent and not suspects):
        diagnostics.append(_not_cut(targets, options))
    if not diagnostics:
        diagnostics += _mispredictions(found, fit, sorted(foreign), targets, models, options)
    return Evidence(tuple(sorted(own)), tuple(sorted(foreign)), diagnostics=tuple(diagnostics))


def _side_effects(
    changed: set[int], targets: Targets, models: EquivalenceClass, options: Options
) -> Iterator[Diagnostic]:
    if changed:
        owners, count = owners_of(changed, models), len(changed)
        yield Diagnostic.about(
            Kind.SIDE_EFFECT,
            owners,
            f"{_experiment(targets, options)} changed {count} mechanism{'s' * (count > 1)} (among "
            f"those of {listed(options.names, owners)}), where only a target's may change. It may "
            "have side effects or a wrong label, or the model may not hold. Check, and repeat it.",
        )


def _no_effect(
    found: Findings, silent: list[int], changed_some: bool, targets: Targets, options: Options
) -> Iterator[Diagnostic]:
    if silent:
        whose = "one of " * (len(silent) > 1) + listed(options.names, silent)
        effect = (
            f"left the mechanism of {whose} unchanged" if changed_some else "changed no mechanism"
        )
        means = "Its means moved, but as an offset between batches would move them. "
        yield Diagnostic.about(
            Kind.NO_EFFECT,
            silent,
            f"{_experiment(targets, options)} {effect}, as far as its data show, so it cannot tell "
            f"the models apart. {means * (found.offset and not found.moved)}"
            "It may have failed, or need a stronger intervention or more samples.",
        )


def _not_cut(targets: Targets, options: Options) -> Diagnostic:
    return Diagnostic(
        Kind.NOT_CUT,
        targets,
        f"{_experiment(targets, options)} is said to be perfect, but a target still depends on its "
        "causes. Check its label; if the target was only weakened or shifted, call it soft. If it "
        "was perfect, an edge is missing or wrong, as a hidden common cause or measurement noise "
        "would make it.",
    )


def _mispredictions(
    found: Findings,
    fit: SparseIca,
    foreign: list[int],
    targets: Targets,
    models: EquivalenceClass,
    options: Options,
) -> Iterator[Diagnostic]:
    """Whether other rows respond to a target: its listed effects together, or any one row.

    A randomised target has no hidden cause, so this tests its edges where the observations cannot.
    The error level is shared among the experiments on all variables.
    """
    level, responding = options.error_level / len(fit.rows) / 2, set()
    for target, responses in found.responses.items() if foreign else ():
        statistics = responses[foreign]
        effects = statistics[fit.rows[foreign, target] != 0]
        alone = chdtrc(1, statistics) < level / len(foreign)
        if alone.any() or (len(effects) and chdtrc(len(effects), effects.sum()) < level):
            responding |= {*np.array(foreign)[alone].tolist(), foreign[statistics.argmax()]}
    if responding:
        owners = [v for v in owners_of(responding, models) if v not in targets]
        yield Diagnostic.about(
            Kind.MISPREDICTION,
            owners,
            f"{_experiment(targets, options)} has other effects than the observations predict, on "
            f"{listed(options.names, owners)}, so an edge is missing or wrong, or a weight is off. "
            "A hidden common cause or measurement noise would do this; ica = 'joint' allows for "
            "both.",
        )


def _experiment(targets: Targets, options: Options) -> str:
    return f"The experiment on {listed(options.names, targets)}"
