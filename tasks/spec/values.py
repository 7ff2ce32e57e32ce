"""The kinds of value that a spec's keys take, as types that check themselves."""

import json
from collections.abc import Callable, Iterable
from typing import Annotated, Any

from cyclex.study.choices import unknown
from cyclex.study.numerics.weight_laws import parse_law
from cyclex.study.own import is_own
from cyclex.study.policies import LEARNT
from pydantic import AfterValidator, BeforeValidator, Field

_GRAPH_KEYS = ("file", "source", "target", "weight", "format", "header")
_TABLE_MARK = "\0"  # in no path


def count(least: int, most: int) -> Any:
    return Annotated[int, Field(ge=least, le=most), BeforeValidator(whole)]


def whole(value: Any) -> Any:
    """TOML reads `1e4` as a float."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def real(**bounds: Any) -> Any:
    return Annotated[float, Field(**bounds)]


def text(checked: Callable[[Any], object]) -> Any:
    """Stored as text, in the one spelling that `checked` gives."""
    return Annotated[str, BeforeValidator(lambda value: str(checked(value)))]


def among(kind: str, valid: Iterable[str], or_own: bool = False) -> Any:
    def check(name: str) -> str:
        if name not in valid and not (or_own and is_own(name)):
            raise ValueError(
                unknown(kind, name, valid) + ', or your own "module:function"' * or_own
            )
        return name

    return Annotated[str, AfterValidator(check)]


def _graph_text(graph: Any) -> Any:
    """A file may be a table that also says how to read it. It passes as JSON, to be comparable."""
    if not isinstance(graph, dict):
        return graph
    for key in graph:
        if key not in _GRAPH_KEYS:
            raise ValueError(unknown("key", key, _GRAPH_KEYS))
    if "file" not in graph:
        raise ValueError('a table names its file, as in { file = "net.tsv", source = "TF" }')
    return _TABLE_MARK + json.dumps(graph, default=str, sort_keys=True)


def file_and_options(graph: str) -> tuple[str, dict[str, Any]]:
    if not graph.startswith(_TABLE_MARK):
        return graph, {}
    options = json.loads(graph.removeprefix(_TABLE_MARK))
    return str(options.pop("file")), options


GRAPH = Annotated[str, BeforeValidator(_graph_text)]


def own_name(name: Any) -> str:
    if not (isinstance(name, str) and is_own(name)):
        raise ValueError(f'name your function as "module:function", not as {name!r}')
    return name


def function_name(name: str) -> str:
    return name.rpartition(":")[2]


def law_text(law: Any) -> str:
    return str(parse_law(law))


def prior_text(prior: Any) -> str:
    if isinstance(prior, str) and "(" not in prior and prior != LEARNT:
        raise ValueError(unknown("prior", prior, [LEARNT]) + ', or a law such as "gaussian(1)"')
    return prior if prior == LEARNT else law_text(prior)
