"""What it costs to set each variable."""

import re

import numpy as np
from cyclex.study.choices import unknown
from cyclex.study.numerics.arrays import Floats
from cyclex.study.own import OwnFunction, is_own
from cyclex.study.world import own

EQUAL = "equal"

_LOG_NORMAL = re.compile(r"\s*log-normal\s*\(\s*(-?\d*\.?\d+(?:e-?\d+)?)\s*\)\s*")
_MAX_SIGMA = 5.0


def costs_text(costs: object) -> str:
    """The one spelling of a law of costs."""
    if costs == EQUAL or is_own(costs):
        return str(costs)
    if not isinstance(costs, str):
        raise ValueError(
            f'a spec takes a law of costs, not {costs!r}: "equal", "log-normal(1)", or your own '
            '"module:function", which returns a cost from 0 for each variable'
        )
    if not (call := _LOG_NORMAL.fullmatch(str(costs))):
        choices = unknown("costs", costs, [EQUAL, "log-normal(1)"])
        raise ValueError(f'{choices}, or your own "module:function"')
    if not 0 < float(call[1]) <= _MAX_SIGMA:
        raise ValueError(f"in {costs!r}, the spread must be above 0 and at most {_MAX_SIGMA:g}")
    return f"log-normal({repr(float(call[1])).removesuffix('.0')})"


def random_costs(law: str | OwnFunction, variables: int, rng: np.random.Generator) -> Floats:
    if callable(law):
        return own.costs(law, variables, rng)
    call = _LOG_NORMAL.fullmatch(law)
    return rng.lognormal(0, float(call[1]), variables) if call else np.ones(variables)
