"""Read a spec from a file, a preset's name or a mapping."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cyclex.readers.files import MIB
from cyclex.readers.graphs import read_graph
from cyclex.readers.text import read_text
from cyclex.study.choices import unknown
from cyclex.tasks.spec.parsing import Files, Spec, parse_spec
from cyclex.tasks.spec.presets import presets

SpecSource = str | os.PathLike[str] | Mapping[str, Any]

_MOST_BYTES = 16 * MIB
_FENCE = re.compile(r"\A```\w*\n(.*)```\s*\Z", re.DOTALL)  # as copied from a README


def read_spec(source: SpecSource, stored: Spec | None = None) -> Spec:
    """Graph files that have gone missing are taken from `stored`, the study being resumed."""
    graph_files = stored.graph_files if stored else {}
    if isinstance(source, Mapping):
        return parse_spec(source, Files(Path(), read_graph, graph_files))
    path, shipped = Path(source), presets()
    if isinstance(source, str) and source in shipped and not path.is_file():
        text = shipped[source]
    elif path.exists() or path.suffix:
        text = _FENCE.sub(r"\n\1", read_text(path, most=_MOST_BYTES))
    else:
        raise ValueError(f"there is no file {path}, and {unknown('preset', str(source), shipped)}")
    try:
        return parse_spec(tomllib.loads(text), Files(path.parent, read_graph, graph_files))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}{_culprit(text, error)}") from None
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def _culprit(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The line at fault, with what word processors and web pages put in made visible."""
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    hint = '; use straight quotes ("), not curly ones' if set(line) & set("“”‘’„") else ""
    hint += "; use plain spaces, not no-break ones" if "\xa0" in line else ""
    hint += "; write paths with /" if "\\" in line else ""
    return f": {line[:200]!r}{hint}" if line else ""
