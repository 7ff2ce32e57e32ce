"""What a model's review means for a user, in words."""

from collections.abc import Iterator

import numpy as np
from cyclex.study.ica.calibrated.assumptions import serial_doubts
from cyclex.study.ica.calibrated.whitening import listed
from cyclex.study.ica.curvature import curvature_warnings
from cyclex.study.ica.joint import support
from cyclex.study.ica.joint.linearity import curved_responses
from cyclex.study.ica.joint.measurement import fits_better_without_noise
from cyclex.study.ica.joint.review import CLEARLY, Review
from cyclex.study.ica.protocol import Options
from scipy.special import chdtri


def doubts(review: Review, options: Options) -> Iterator[str]:
    yield from _mended_experiments(review, options)
    yield from _measurement_noise(review)
    yield from _misfit(review, options)
    yield from serial_doubts(review.sources, options.error_level)
    if not review.needs.any():
        yield from _curvature(review, options)
        yield from _weakly_separated(review, options)
        yield from _idle_links(review, options)
        yield from _close_rivals(review, options)


def _mended_experiments(review: Review, options: Options) -> Iterator[str]:
    names = options.names
    for k, (data, excused) in enumerate(zip(review.pool.sets, review.model.excused, strict=True)):
        if excused.any():
            yield (
                f"In {data.title(names)}, another mechanism changed too, probably that of "
                f"{listed(names, excused)}, and was left out there. The experiment may have side "
                "effects or a wrong label, or the model may not hold."
            )
        if k in review.pool.uncut:
            yield (
                f"In {data.title(names)}, a target still depends on its causes, so it was taken as "
                "soft. Check its label; if targets are only weakened or shifted, call them soft."
            )


def _measurement_noise(review: Review) -> Iterator[str]:
    if review.seems_noisy or fits_better_without_noise(review):
        yield (
            "The variables seem to be measured with noise, which the method does not allow for. "
            "It shrinks weights and adds edges, so the graph and the intervals may be wrong."
        )


def _misfit(review: Review, options: Options) -> Iterator[str]:
    if review.strain <= CLEARLY and review.dependence.max() <= 1:
        return
    names, worst = options.names, review.pool.sets[review.set_strains.argmax()]
    rows = review.row_strains >= min(1, review.row_strains.max())
    where = f" in {worst.title(names)}" if review.set_strains.max() > 1 else ""
    yield (
        f"No linear model was found that fits all the data: the best fails{where} around "
        f"{listed(names, rows)}. Measurement noise, a non-linear effect or hidden causes would do "
        "this, and the graph may be wrong."
    )


def _curvature(review: Review, options: Options) -> list[str]:
    """A hidden cause can bend a regression in the observations, but not one on a target."""
    names = options.names
    if (strains := curved_responses(review)).max() > 1:
        k, row = divmod(int(strains.argmax()), review.pool.size)
        return [
            f"In {review.pool.sets[k].title(names)}, {names[row]} does not respond linearly, so "
            "the graph and its weights may be wrong. Try ica = 'nonlinear'."
        ]
    if review.confounded.any():
        return []
    observed, rows = review.pool.sets[0].columns.T, review.model.rows
    return curvature_warnings(observed, rows, names, options.error_level)


def _weakly_separated(review: Review, options: Options) -> Iterator[str]:
    """Without total effects, the likelihood of Gaussian sources has several peaks."""
    gaussian, untried = review.lone & ~review.at.likelihood.shapes.bent, review.pool.untried() > 0
    joined = review.model.support & np.outer(gaussian, gaussian) & untried & untried.T
    if joined.any():
        yield (
            f"The noise of {listed(options.names, (joined | joined.T).any(axis=1))} is close to "
            "Gaussian, and no experiment set them to varying values. Another graph among them may "
            "fit as well: such experiments would settle it."
        )


def _idle_links(review: Review, options: Options) -> Iterator[str]:
    idle = review.model.links.any(axis=1) & ~review.confounded.any(axis=1)
    if idle.any():
        yield (
            f"The residuals of {listed(options.names, idle)} depend on others, but not as a linear "
            "hidden cause would make them. An effect may be non-linear, and the graph wrong."
        )


def _close_rivals(review: Review, options: Options) -> Iterator[str]:
    names, size = options.names, review.pool.size
    margin = -chdtri(1, options.error_level)
    swaps = [
        " from ".join(f"{names[entry % size]} -> {names[entry // size]}" for entry in move[:0:-1])
        for move in support.exchanges(review.at, 3)
        if move.gain > margin
    ]
    if swaps:
        yield (
            f"The data can hardly tell {', or '.join(swaps)}, so the edges there may be wrong. "
            "More samples or experiments will help."
        )
