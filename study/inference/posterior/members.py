"""The posterior over the members of a class, from the row weights of all experiments so far."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from cyclex.study.equivalence import weighting
from cyclex.study.equivalence.members import EquivalenceClass, class_of, structure
from cyclex.study.inference.data import FEWEST_TESTED_SAMPLES
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.options import Targets, title
from cyclex.study.inference.posterior.experiment import RowWeights

SURE = 0.99  # the probability at which one member is the answer
_NEGLIGIBLE = 0.001  # of all the members together that no longer count as possible
MOST_REPEATS = 12  # of one experiment; if these leave doubt, it shows too little


def posterior(candidates: EquivalenceClass, evidence: Sequence[RowWeights]) -> EquivalenceClass:
    """The class with a weight on each entry. Every member has the same prior probability."""
    if not (worked := [each for each in evidence if each.worked]):
        return candidates
    log_weights = np.zeros((candidates.variables,) * 2)
    for each in worked:
        log_weights[:, list(each.targets)] += each.log_weights[:, None]
    return weighting.weighted(candidates, log_weights)


def credible(candidates: EquivalenceClass) -> EquivalenceClass:
    """The members that still count as possible: one, if it is sure enough."""
    whole = structure(candidates)
    if not whole.has_weights:
        return candidates
    member, probability = weighting.likeliest(candidates)
    if probability >= SURE:
        left = whole.restricted(lambda variables, rows: member[variables] == rows)
    else:
        marginals = candidates.marginals()
        ascending = np.sort(marginals[marginals > 0])
        least = ascending[np.searchsorted(ascending.cumsum(), _NEGLIGIBLE)]
        left = whole.restricted(lambda variables, rows: marginals[rows, variables] >= least)
    return candidates if left is None else class_of(left)


def repeatable(evidence: Sequence[RowWeights]) -> frozenset[Targets]:
    """The experiments whose repeat would add evidence."""
    failed = {each.targets for each in evidence if not each.worked}
    return frozenset(each.targets for each in evidence) - failed


def diagnostics(
    candidates: EquivalenceClass, evidence: Sequence[RowWeights], names: Sequence[str]
) -> Iterator[Diagnostic]:
    """Of experiments that were repeated in vain, and of those too small to test the model."""
    for targets, count in Counter(each.targets for each in evidence).items():
        if count >= MOST_REPEATS and any(len(candidates.rows_for(t)) > 1 for t in targets):
            yield Diagnostic(
                Kind.NO_EFFECT,
                targets,
                f"In {count} repeats, {title(targets, names)} could not tell the models apart. "
                "Move the target further, or hold it at a value, or take more samples at a time.",
            )
    if small := [each for each in evidence if each.samples < FEWEST_TESTED_SAMPLES]:
        yield Diagnostic.about(
            Kind.UNCHECKED,
            list({target for each in small for target in each.targets}),
            "experiments of so few samples could not check the assumptions, so the probability "
            "takes for granted that each one worked and changed nothing else; "
            f"{FEWEST_TESTED_SAMPLES} samples or more in an experiment would test that",
        )
