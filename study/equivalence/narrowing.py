"""Narrow a class by what an experiment showed."""

from dataclasses import replace

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, class_of, structure


def narrowed(
    candidates: EquivalenceClass,
    targets: tuple[int, ...],
    own: tuple[int, ...],
    foreign: tuple[int, ...] = (),
) -> EquivalenceClass | None:
    """The members that give the `own` rows to targets and no `foreign` row, if there are any."""
    if len(targets) == len(own) == 1:
        try:
            return candidates.given(targets[0], own[0])
        except ValueError:
            return None
    size = candidates.variables
    is_target, is_own, is_foreign = np.zeros((3, size), bool)
    is_target[list(targets)] = is_own[list(own)] = is_foreign[list(foreign)] = True
    left = structure(candidates).restricted(
        lambda variables, rows: ~np.where(is_target[variables], is_foreign[rows], is_own[rows])
    )
    if left is None:
        return None
    settled = {target for target in targets if left.locate(target)[0] is None}
    return class_of(replace(left, revealed=left.revealed | settled))


def safely_matched(
    candidates: EquivalenceClass, targets: tuple[int, ...], ranking: tuple[int, ...]
) -> EquivalenceClass | None:
    """The paper's safe matching: take the first rows that leave a perfect matching."""
    own: tuple[int, ...] = ()
    for row in ranking:
        if left := narrowed(candidates, targets, (*own, row)):
            own += (row,)
            if len(own) == len(targets):
                return left
    return None
