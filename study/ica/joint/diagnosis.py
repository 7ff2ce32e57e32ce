"""What a model's review means for a user, in words."""

from collections.abc import Iterator

import numpy as np
from cyclex.study.ica.joint import support
from cyclex.study.ica.joint.linearity import curved_responses
from cyclex.study.ica.joint.measurement import fits_better_without_noise
from cyclex.study.ica.joint.review import CLEARLY, Review
from cyclex.study.inference.diagnostics import (
    Diagnostic,
    Kind,
    linearity,
    measurement_noise,
    serial_correlation,
)
from cyclex.study.inference.options import Options, listed
from scipy.special import chdtri


def diagnostics(review: Review, options: Options) -> Iterator[Diagnostic]:
    yield from _mended_experiments(review, options)
    yield from _measurement_noise(review)
    yield from _misfit(review, options)
    yield from serial_correlation.check(review.sources, options.error_level)
    if not review.needs.any():
        yield from _nonlinearity(review, options)
        yield from _weakly_separated(review, options)
        yield from _idle_links(review, options)
        yield from _competing_models(review, options)


def _mended_experiments(review: Review, options: Options) -> Iterator[Diagnostic]:
    names = options.names
    for k, (data, excused) in enumerate(zip(review.pool.sets, review.model.excused, strict=True)):
        if excused.any():
            yield Diagnostic.about(
                Kind.SIDE_EFFECT,
                excused,
                f"In {data.title(names)}, another mechanism changed too, probably that of "
                f"{listed(names, excused)}, and was left out there. The experiment may have side "
                "effects or a wrong label, or the model may not hold.",
            )
        if k in review.pool.uncut:
            yield Diagnostic.about(
                Kind.NOT_CUT,
                data.targets,
                f"In {data.title(names)}, a target still depends on its causes, so it was taken as "
                "soft. Check its label; if targets are only weakened or shifted, call them soft.",
            )


def _measurement_noise(review: Review) -> Iterator[Diagnostic]:
    if review.seems_noisy or fits_better_without_noise(review):
        yield measurement_noise.FOUND


def _misfit(review: Review, options: Options) -> Iterator[Diagnostic]:
    if review.strain <= CLEARLY and review.dependence.max() <= 1:
        return
    names, worst = options.names, review.pool.sets[review.set_strains.argmax()]
    rows = review.row_strains >= min(1, review.row_strains.max())
    where = f" in {worst.title(names)}" if review.set_strains.max() > 1 else ""
    yield Diagnostic.about(
        Kind.DEPENDENCE,
        rows,
        f"No linear model was found that fits all the data: the best fails{where} around "
        f"{listed(names, rows)}. Measurement noise, a non-linear effect or hidden causes would do "
        "this, and the graph may be wrong.",
    )


def _nonlinearity(review: Review, options: Options) -> Iterator[Diagnostic]:
    """A hidden cause can bend a regression in the observations, but not one on a target."""
    names = options.names
    if (strains := curved_responses(review)).max() > 1:
        k, row = divmod(int(strains.argmax()), review.pool.size)
        yield Diagnostic(
            Kind.NONLINEARITY,
            (row,),
            f"In {review.pool.sets[k].title(names)}, {names[row]} does not respond linearly, so "
            "the graph and its weights may be wrong. Try ica = 'nonlinear'.",
        )
    elif not review.confounded.any():
        observed, rows = review.pool.sets[0].columns.T, review.model.rows
        yield from linearity.check(observed, rows, names, options.error_level)


def _weakly_separated(review: Review, options: Options) -> Iterator[Diagnostic]:
    """Without total effects, the likelihood of Gaussian sources has several peaks."""
    gaussian, untried = review.lone & ~review.at.likelihood.shapes.bent, review.pool.untried() > 0
    joined = review.model.support & np.outer(gaussian, gaussian) & untried & untried.T
    if joined.any():
        yield Diagnostic.about(
            Kind.GAUSSIAN_NOISE,
            (joined | joined.T).any(axis=1),
            f"The noise of {listed(options.names, (joined | joined.T).any(axis=1))} is close to "
            "Gaussian, and no experiment set them to varying values. Another graph among them may "
            "fit as well: such experiments would settle it.",
        )


def _idle_links(review: Review, options: Options) -> Iterator[Diagnostic]:
    idle = review.model.links.any(axis=1) & ~review.confounded.any(axis=1)
    if idle.any():
        yield Diagnostic.about(
            Kind.NONLINEARITY,
            idle,
            f"The residuals of {listed(options.names, idle)} depend on others, but not as a linear "
            "hidden cause would make them. An effect may be non-linear, and the graph wrong.",
        )


def _competing_models(review: Review, options: Options) -> Iterator[Diagnostic]:
    names, size = options.names, review.pool.size
    margin = -chdtri(1, options.error_level)
    swaps = [
        " from ".join(f"{names[entry % size]} -> {names[entry // size]}" for entry in move[:0:-1])
        for move in support.exchanges(review.at, 3)
        if move.gain > margin
    ]
    if swaps:
        yield Diagnostic.about(
            Kind.COMPETING_MODELS,
            [],
            f"The data can hardly tell {', or '.join(swaps)}, so the edges there may be wrong. "
            "More samples or experiments will help.",
        )
