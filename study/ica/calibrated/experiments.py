"""From the tests of an experiment to a verdict: which rows are the targets', and what is amiss."""

from dataclasses import dataclass

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.calibrated.batches import shift_evidence
from cyclex.study.ica.calibrated.changes import RowTests
from cyclex.study.ica.calibrated.restricted import Mask
from cyclex.study.ica.calibrated.support import SparseFit
from cyclex.study.ica.calibrated.whitening import Singles, listed
from cyclex.study.ica.labelling import Evidence
from cyclex.study.ica.protocol import Options, Targets
from cyclex.study.numerics.arrays import Floats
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


def find(
    fit: SparseFit,
    residuals: Singles,
    shifts: Floats,
    targets: Targets,
    cut: dict[int, Floats],
    error_level: float,
) -> Findings:
    """`residuals` are centred, and `shifts` were their means.

    `cut` holds the values of the targets that are said to have no causes left, and vary.
    """
    variables, samples = residuals.shape
    level = _STRICTNESS * error_level / variables
    tests = RowTests(fit, residuals)
    changed = tests.same_size() < level / 2
    if changed.sum() < len(targets):  # weights can change and leave a residual's size as it was
        # Of two dependent residuals one is a target's, so a foreign one has few partners.
        changed |= (tests.mutually_independent() < level / variables).sum(axis=1) > len(targets)
        for row in np.flatnonzero(fit.rows[:, targets].any(axis=1) & ~changed):
            changed[row] = tests.same_weights(int(row)) < level / 2
    coupled, doubtful = np.zeros((2, variables), dtype=bool)
    responses = {}
    for target, values in cut.items():
        values = values - values.mean()
        values /= np.abs(values).max()
        unit = (values / values.std()).astype(np.float32)
        partners = tests.independent_of(unit) < level / len(cut)
        coupled |= partners
        responses[target] = tests.responses(unit)
        # A target that was not cut after all can also move with one residual only: a foreign one.
        lost = (tests.correlations(unit) - fit.model.mixing[target])[~partners]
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
    found: Findings, targets: Targets, fit: SparseFit, models: EquivalenceClass, options: Options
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
    for group in _groups(targets, models):
        possible = {row for target in group for row in models.rows_for(target)}
        seen = suspects & possible
        if len(seen) <= len(group):
            own |= possible if len(possible) == len(group) else seen
            strays -= seen
        if len(seen) != len(group):
            unsure |= possible
        # A variable without causes may keep its distribution, and then nothing shows.
        if len(seen) < len(group) and any(np.count_nonzero(fit.rows[r]) > 1 for r in possible):
            silent += group

    names = options.names
    experiment = f"The experiment on {listed(names, list(targets))}"
    warnings = []
    if strays:
        changed = suspects | strays
        owners = [v for v in range(len(names)) if changed.intersection(models.rows_for(v))]
        count = f"{len(changed)} mechanism{'s' * (len(changed) > 1)}"
        warnings.append(
            f"{experiment} changed {count} (among those of {listed(names, owners)}), where only a "
            "target's may change. It may have side effects or a wrong label, or the model may not "
            "hold."
        )
    if silent:
        whose = "one of " * (len(silent) > 1) + listed(names, silent)
        effect = f"left the mechanism of {whose} unchanged" if suspects else "changed no mechanism"
        means = "Its means moved, but as an offset between batches would move them. "
        warnings.append(
            f"{experiment} {effect}, as far as its data show. "
            f"{means * (found.offset and not found.moved)}"
            "It may have failed, or need a stronger intervention or more samples."
        )
    if found.coupled - suspects - own and not (silent and not suspects):
        warnings.append(
            f"{experiment} is said to be perfect, but a target still depends on its causes. "
            "Check its label; if the target was only weakened or shifted, call it soft. If it was "
            "perfect, an edge is missing or wrong, as a hidden common cause or measurement noise "
            "would make it."
        )
    foreign = set(range(len(names))) - own - unsure
    if not warnings and _mispredicted(found, fit, sorted(foreign), options.error_level):
        warnings.append(
            f"{experiment} has other effects than the observations predict, so an edge is missing "
            "or wrong, or a weight is off. A hidden common cause or measurement noise would do "
            "this."
        )
    return Evidence(tuple(sorted(own)), tuple(sorted(foreign)), warnings=tuple(warnings))


def _mispredicted(found: Findings, fit: SparseFit, foreign: list[int], error_level: float) -> bool:
    """Whether other rows respond to a target: its listed effects together, or any one row.

    A randomised target has no hidden cause, so this tests its edges where the observations cannot.
    The error level is shared among the experiments on all variables.
    """
    level = error_level / len(fit.rows) / 2
    for target, responses in found.responses.items():
        statistics = responses[foreign]
        effects = statistics[fit.rows[foreign, target] != 0]
        if len(effects) and chdtrc(len(effects), effects.sum()) < level:
            return True
        if len(foreign) and chdtrc(1, statistics.max()) < level / len(foreign):
            return True
    return False


def _groups(targets: Targets, models: EquivalenceClass) -> list[list[int]]:
    """The targets, by feedback component. Different components never compete for a row."""
    blocks = [[target for target in targets if target in block] for block in models.blocks()]
    inside = {target for block in blocks for target in block}
    return [block for block in blocks if block] + [[t] for t in targets if t not in inside]
