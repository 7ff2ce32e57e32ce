"""Whether the data could have shown a strong edge that is not listed."""

from collections.abc import Iterator, Sequence

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.numerics.arrays import Floats

LARGE_EFFECT = 0.5  # a standardised weight that must not go unlisted without a warning


def check(unlisted: Floats, names: Sequence[str]) -> Iterator[Diagnostic]:
    """`unlisted` bounds the standardised weight of each edge that is not listed."""
    effect, cause = divmod(int(unlisted.argmax()), len(unlisted))
    if (largest := unlisted[effect, cause]) > LARGE_EFFECT:
        size = f"up to {largest:.2f}" if np.isfinite(largest) else "of any size"
        yield Diagnostic.about(
            Kind.LOW_POWER,
            [cause, effect],
            f"The data cannot rule out strong unlisted edges, such as {names[cause]} → "
            f"{names[effect]} with a standardised weight {size}. More samples will help.",
        )
