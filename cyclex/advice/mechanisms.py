"""The curves of a mode that learns them, by name and in the user's units."""

from collections.abc import Sequence
from typing import Any

from cyclex.study.ica.protocol import Fit
from cyclex.study.numerics.arrays import Floats

# Source, target, line and samples, as `analysis.drawing.mechanisms` takes them.
Mechanism = tuple[str, str, Floats, Floats]


def mechanisms(
    fit: Fit, names: Sequence[str], units: Floats, variables: Sequence[str]
) -> list[Mechanism]:
    """In the order of `variables`, with the causes of each target together."""
    curves: list[Any] = getattr(fit, "curves", [])
    found = []
    for cause, effect, line, samples in curves:
        scale = units[[cause, effect], None]
        found.append((names[cause], names[effect], line * scale, samples * scale))
    return sorted(found, key=lambda each: (variables.index(each[1]), variables.index(each[0])))
