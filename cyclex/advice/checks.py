"""Checks for a mode that runs no tests of its own, from the default mode's fit to the same data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cyclex.advice.datasets import Datasets
from cyclex.study.designer import Loop
from cyclex.study.equivalence.members import EquivalenceClass, row_supports
from cyclex.study.ica.protocol import Mode
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.options import title

CHECKING_MODE = "calibrated"


def unmixable(data: Datasets, mode: Mode) -> Datasets:
    """Without the experiments on which no ICA can run, and with a note for each."""
    fewest, kept, notes = mode.fewest_samples(len(data.names)), [], list(data.notes)
    for targets, samples in data.experiments:
        if len(samples) >= fewest and np.ptp(samples, axis=0).all():
            kept.append((targets, samples))
        else:
            notes.append(
                f"left out {title(targets, data.names)}: this mode needs {fewest} samples in which "
                f"every variable varies, where ica = {CHECKING_MODE!r} needs one"
            )
    return replace(data, experiments=kept, notes=notes)


def borrowed(loop: Loop, tested: Loop, names: Sequence[str]) -> Iterator[Diagnostic]:
    """What the tests found, and whether they bear out this loop's graph."""
    for found in tested.diagnostics:
        if found.kind is Kind.FAILURE:
            yield replace(found, text=f"This answer could not be checked. {found.text}")
        elif found.kind is Kind.OUTLIERS:
            text = "Some rows are wild, and this mode does not set them aside. Use ica = "
            yield Diagnostic(Kind.DEPENDENCE, found.variables, f"{text}{CHECKING_MODE!r}.")
        elif found.kind.casts_doubt:
            yield found
    ours, theirs = _possible_causes(loop.candidates), _possible_causes(tested.candidates)
    differing = [variable for variable, causes in enumerate(ours) if not causes & theirs[variable]]
    is_settled = loop.identified <= tested.identified
    if not tested.unresolved and (differing or not is_settled):
        which = f"give other causes to {', '.join(names[v] for v in differing)}"
        yield Diagnostic.about(
            Kind.CONTRADICTION,
            differing,
            "This mode keeps edges by fixed thresholds, and statistical tests of the same data "
            f"{which if differing else 'leave several models'}. Use ica = {CHECKING_MODE!r}.",
        )


def _possible_causes(candidates: EquivalenceClass) -> list[set[bytes]]:
    """For each variable, the supports of the rows that it may have."""
    supports, size = row_supports(candidates), candidates.variables
    return [{supports[row].tobytes() for row in candidates.rows_for(v)} for v in range(size)]
