"""Tests for Gaussian errors of measurement.

A fit absorbs most of them as false edges, and leaves too little for a general test of independence.
But noise in a variable enters every residual that has that variable, so two sources share it in
proportion to the product of their rows. The non-linear parts of their scores then move together.
The pooled likelihood has a score test too, and once it includes the noise, Wald tests.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.diagnostics.independence import summed_products
from cyclex.study.inference.likelihood.noisy import NOISE_SPREAD, NoisyLikelihood
from cyclex.study.inference.likelihood.optimum import Optimum
from cyclex.study.inference.noise import scores
from cyclex.study.inference.options import listed
from cyclex.study.numerics.arrays import Floats, Mask, Singles
from scipy.special import ndtri

# Of the variance that a curve's slope implies; a two-valued source's own is only estimation error.
_LEAST_SHARE = 0.3

FOUND = Diagnostic(
    Kind.MEASUREMENT_NOISE,
    (),
    "The variables seem to be measured with noise, which this fit does not allow for. It shrinks "
    "weights and adds edges, so the graph and the intervals may be wrong. ica = 'joint' can "
    "estimate such noise.",
)


def check(
    rows: Floats, sources: Singles, learnt: scores.Scores, error_level: float
) -> Iterator[Diagnostic]:
    if statistic(rows, sources, learnt) > -ndtri(error_level / 2):
        yield FOUND


def statistic(rows: Floats, sources: Singles, learnt: scores.Scores) -> float:
    """Standard normal if there is no such noise. The rows are for standardised variables."""
    slopes, curves = learnt.information - 1, scores.nonlinear_parts(sources, learnt.coefficients)
    products, variances = summed_products(curves, _LEAST_SHARE * slopes)
    weights = np.triu(rows @ rows.T * np.outer(slopes, slopes) / variances, 1)
    spread = np.sqrt(np.sum(weights**2 * variances))
    return float(np.sum(weights * products) / spread) if spread else 0.0


def is_worth_fitting(exact: Optimum) -> bool:
    """One-sided score tests, of noise in all variables alike and in each one alone."""
    pool, model = exact.likelihood.pool, replace(exact.model, noise=np.zeros(len(exact.model.rows)))
    at = NoisyLikelihood(pool, model, exact.likelihood.shapes).derivatives(model.parameters)
    information, slopes, rows = at.among(model.free), at.gradient[model.free], slice(-pool.size)
    noise = slice(-pool.size, None)
    takeover = np.linalg.solve(information[rows, rows], information[rows, noise])
    score = slopes[rows] @ takeover - slopes[noise]
    variances = information[noise, noise] - information[noise, rows] @ takeover
    alike = score.sum() / np.sqrt(abs(variances.sum())) > -ndtri(pool.level)
    alone = score / np.sqrt(abs(variances.diagonal())) > -ndtri(pool.level / pool.size)
    return bool(alike or alone.any())


def significant(fitted: Optimum) -> Mask:
    """The variables whose fitted noise passes a Wald test."""
    errors = np.linalg.norm(fitted.quadratic.noise_errors, axis=1)
    return fitted.model.parameters[-1] > -ndtri(fitted.likelihood.pool.level) * errors


def deviations(at: Optimum) -> Floats | None:
    """Of the fitted noise, in the variables' own units. NaN where only the prior speaks."""
    if at.model.noise is None:
        return None
    is_known = np.linalg.norm(at.quadratic.noise_errors, axis=1) < NOISE_SPREAD / 2
    return np.where(is_known, np.sqrt(at.model.noise) * at.likelihood.pool.sets[0].scale, np.nan)


def check_pooled(at: Optimum, sources: Singles, names: Sequence[str]) -> Iterator[Diagnostic]:
    """Of noise that was fitted, or else that shows in the observations' `sources`."""
    pool, model, lone = at.likelihood.pool, at.model, at.model.lone
    if model.noise is not None:
        noisy = significant(at)
        whose = f", most clearly {listed(names, noisy)}" if noisy.any() else ""
        are_all_set = pool.targets.any(axis=0).all()
        mend = "More samples" if are_all_set else "Setting every variable (verify = 'all')"
        yield Diagnostic.about(
            Kind.NOISE_ALLOWED_FOR,
            noisy,
            f"Variables are measured with noise{whose}. The fit allows for it, but weak edges are "
            f"harder to see. {mend} will help.",
        )
    elif lone.sum() > 1:
        rows = (model.rows / np.sqrt(pool.variances(model.rows)[0])[:, None])[lone]
        if any(check(rows, sources[lone], scores.learn(sources[lone]), pool.level)):
            yield Diagnostic(
                Kind.MEASUREMENT_NOISE,
                (),
                "The variables seem to be measured with noise, but no model with such noise was "
                "found, so the graph and the intervals may be wrong. Try fewer variables.",
            )
