"""What a model's assessment means for a user, in words."""

from collections.abc import Iterator

import numpy as np
from cyclex.study.ica.joint.assessment import Assessment
from cyclex.study.inference.diagnostics import (
    Diagnostic,
    Kind,
    competing_models,
    goodness_of_fit,
    linearity,
    measurement_noise,
    responses,
    serial_correlation,
)
from cyclex.study.inference.options import Options, listed


def diagnostics(fit: Assessment, options: Options) -> Iterator[Diagnostic]:
    names, level = options.names, options.error_level
    yield from _mended_experiments(fit, options)
    yield from measurement_noise.check_pooled(fit.at, fit.sources, names)
    yield from goodness_of_fit.check(fit, names)
    yield from serial_correlation.check(fit.sources, level)
    if not fit.converged:
        text = "The search ran out of steps, so the graph may be wrong. Try fewer variables."
        yield Diagnostic(Kind.NOT_CONVERGED, (), text)
    if fit.needs.any():
        return
    yield from (nonlinear := [*responses.check(fit, names)])
    # A hidden cause can curve a regression in the observations, but not one on a target.
    if not nonlinear and not fit.confounded.any():
        exact = np.linalg.solve(fit.units[0], fit.sources)  # as if read without noise
        yield from linearity.check(exact.T, fit.units[0], names, level)
    yield from _weakly_separated(fit, options)
    yield from _idle_links(fit, options)
    yield from competing_models.check_edges(fit.competitors, options)


def _mended_experiments(fit: Assessment, options: Options) -> Iterator[Diagnostic]:
    names = options.names
    for k, (data, excused) in enumerate(zip(fit.pool.sets, fit.model.excused, strict=True)):
        if excused.any():
            yield Diagnostic.about(
                Kind.SIDE_EFFECT,
                excused,
                f"In {data.title(names)}, another mechanism changed too, probably that of "
                f"{listed(names, excused)}, and was left out there. The experiment may have side "
                "effects or a wrong label, or the model may not hold.",
            )
        if k in fit.pool.uncut:
            yield Diagnostic.about(
                Kind.NOT_CUT,
                data.targets,
                f"In {data.title(names)}, a target still depends on its causes, so it was taken as "
                "soft. Check its label; if targets are only weakened or shifted, call them soft.",
            )


def _weakly_separated(fit: Assessment, options: Options) -> Iterator[Diagnostic]:
    """Without total effects, the likelihood of Gaussian sources has several peaks."""
    gaussian, untried = (
        fit.model.lone & ~fit.at.likelihood.shapes.non_gaussian,
        fit.pool.untried > 0,
    )
    joined = fit.model.support & np.outer(gaussian, gaussian) & untried & untried.T
    if joined.any():
        yield Diagnostic.about(
            Kind.GAUSSIAN_NOISE,
            (joined | joined.T).any(axis=1),
            f"The noise of {listed(options.names, (joined | joined.T).any(axis=1))} is close to "
            "Gaussian, and no experiment set them to varying values. Another graph among them may "
            "fit as well: such experiments would settle it.",
        )


def _idle_links(fit: Assessment, options: Options) -> Iterator[Diagnostic]:
    idle = fit.model.links.any(axis=1) & ~fit.confounded.any(axis=1)
    if idle.any():
        yield Diagnostic.about(
            Kind.NONLINEARITY,
            idle,
            f"The residuals of {listed(options.names, idle)} depend on others, but not as a linear "
            "hidden cause would make them. An effect may be non-linear, and the graph wrong.",
        )
