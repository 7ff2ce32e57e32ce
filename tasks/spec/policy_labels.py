"""A policy with its parameters, as one piece of text: "mine:Greedy(eps=0.1)"."""

import ast
import math
from itertools import product
from typing import Any

from cyclex.study.choices import unknown
from cyclex.study.own import is_own
from cyclex.study.policies import POLICIES
from cyclex.tasks.spec.tables import MAX_COMBINATIONS, listed, plain

_EXAMPLE = '{ use = "mine:Greedy", eps = [0, 0.1] }'


def policy_labels(policies: Any) -> list[str]:
    """From a spec's `policy`: one label for each combination of a policy's parameters."""
    entries = [policies] if isinstance(policies, dict) else listed(policies)
    return [label for entry in entries for label in _labels(entry)]


def name_and_parameters(label: str) -> tuple[str, dict[str, Any]]:
    name, bracket, arguments = label.partition("(")
    if not bracket:
        return name, {}
    try:
        match ast.parse(f"_({arguments}", mode="eval").body:
            case ast.Call(func=ast.Name(), args=[], keywords=keywords):
                return name, {str(word.arg): ast.literal_eval(word.value) for word in keywords}
    except (SyntaxError, ValueError, TypeError):
        pass
    raise ValueError(f"cannot read the parameters of {label!r}; write them as in {_EXAMPLE}")


def _labels(entry: Any) -> list[str]:
    if isinstance(entry, str):
        return [_label(*name_and_parameters(entry))]
    if not (isinstance(entry, dict) and isinstance(entry.get("use"), str)):
        raise ValueError(f"a policy is a name, or a table such as {_EXAMPLE}, not {entry!r}")
    swept = {key: listed(plain(values)) for key, values in entry.items() if key != "use"}
    for key, values in swept.items():
        if not values:
            raise ValueError(f"{key}: the list is empty")
    if math.prod(map(len, swept.values())) > MAX_COMBINATIONS:
        raise ValueError(f"a policy has at most {MAX_COMBINATIONS:,} combinations of parameters")
    combinations = (dict(zip(swept, values, strict=True)) for values in product(*swept.values()))
    return [_label(entry["use"], parameters) for parameters in combinations]


def _label(name: str, parameters: dict[str, Any]) -> str:
    if name not in POLICIES and not is_own(name):
        raise ValueError(unknown("policy", name, POLICIES) + ', or your own "module:function"')
    if not parameters:
        return name
    if name in POLICIES:
        raise ValueError(f"{name!r} takes no parameters; only a policy of your own does")
    for key, value in parameters.items():
        if not _is_literal(value):
            raise ValueError(
                f"{key}: a parameter is a finite number, text, true, false or a list, not {value!r}"
            )
    label = f"{name}({', '.join(f'{key}={parameters[key]!r}' for key in sorted(parameters))})"
    name_and_parameters(label)  # refuses a key that Python cannot take as an argument
    return label


def _is_literal(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_literal, value))
    return type(value) in (str, int, bool) or (type(value) is float and math.isfinite(value))
