"""Whether a linear model leaves non-linear effects in its noises."""

from collections.abc import Iterator, Sequence

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.numerics.arrays import Floats
from scipy import special

_MOST_TESTED = 60  # variables; the work grows with their square
_MOST_SAMPLES = 5000
_LEAST_SHARE = 0.01  # of a noise's variance, however many samples there are
_UNRELATED = 0.03  # a correlation
_SAFETY = 2.0  # the rows are estimates, so the statistic is only roughly χ²
_RIDGE = 1e-3


def check(
    observed: Floats, rows: Floats, names: Sequence[str], error_level: float
) -> Iterator[Diagnostic]:
    """`observed` is samples × variables, and `rows` are those of `I − W` in the same units, in any
    order and scale.

    In a linear model, a noise is independent of the other noises, and of every variable that it
    does not move. So no curve in any of those can predict it.
    """
    if len(rows) > _MOST_TESTED:
        return
    observed = observed[:: -(-len(observed) // _MOST_SAMPLES)]
    values = _standard(observed.T)
    noises = _standard((rows * observed.std(axis=0)) @ values)
    inputs, count = np.concatenate((values, noises)), values.shape[1]
    curves, tamed = _curves(inputs), _standard(noises.clip(-3, 3))
    shares = ((curves.reshape(-1, count) @ tamed.T / count) ** 2).reshape(len(inputs), 3, -1)
    shares = np.where(np.abs(inputs @ noises.T / count) < _UNRELATED, shares.sum(axis=1), 0.0)
    limit = max(_SAFETY * special.chdtri(3, error_level / shares.size) / count, _LEAST_SHARE)
    if not shares.max() > limit:
        return
    nonlinear = inputs[shares.max(axis=1).argmax()]
    variable = int(np.abs(values @ nonlinear).argmax())
    yield Diagnostic(
        Kind.NONLINEARITY,
        (variable,),
        f"Some effect looks non-linear, perhaps one of {names[variable]}: a curve explains "
        f"{shares.max():.0%} of a noise. A hidden cause can do that too. If there is none, try "
        "--ica nonlinear.",
    )


def _standard(series: Floats) -> Floats:
    centred = series - series.mean(axis=1, keepdims=True)
    return centred / np.maximum(centred.std(axis=1, keepdims=True), 1e-300)


def _curves(inputs: Floats) -> Floats:
    """`[input, curve, sample]`: three bounded curves, uncorrelated with each other and the line."""
    soft = np.tanh(inputs / 1.5)
    powers = np.stack((np.ones_like(soft), inputs, soft, soft * soft, soft * soft * soft), axis=1)
    products = powers @ powers.transpose(0, 2, 1) / inputs.shape[1] + _RIDGE * np.eye(5)
    return np.linalg.inv(np.linalg.cholesky(products))[:, 2:] @ powers
