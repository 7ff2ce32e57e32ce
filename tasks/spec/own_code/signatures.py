"""Whether a user's code takes the arguments that it will be called with."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from cyclex.tasks.spec.own_code.portable import PortableFunction

# By the spec's key.
ARGUMENTS = {
    "graph": ("nodes", "edges", "rng"),
    "ica": ("samples", "rng"),
    "noise": ("count", "rng"),
    "costs": ("nodes", "rng"),
    "learner": ("observed", "experiments", "rng"),
    "policy": ("candidates", "rng"),
    "sampler": ("allowed", "draws", "rng"),
    "metrics": ("truth", "estimate"),
}


def check_signature(key: str, code: PortableFunction, parameters: Mapping[str, Any]) -> None:
    is_policy_class = key == "policy" and code.is_class
    if is_policy_class and not hasattr(code.function, "choose"):
        raise ValueError(f"the class {code.name} needs a method choose(state, rng)")
    _bind(code.name, code.function, () if is_policy_class else ARGUMENTS[key], parameters)


def _bind(
    name: str,
    function: Callable[..., Any],
    arguments: tuple[str, ...],
    parameters: Mapping[str, Any],
) -> None:
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled code may not say
        return
    try:
        signature.bind(*arguments, **parameters)
    except TypeError as error:
        given = ", ".join([*arguments, *(f"{key}={value!r}" for key, value in parameters.items())])
        raise ValueError(f"{name}{signature} cannot be called with ({given}): {error}") from None
