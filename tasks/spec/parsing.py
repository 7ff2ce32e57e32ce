"""A study's spec: checked in full before any work starts, and complete without its files."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import networkx as nx
from cyclex.study.choices import unknown
from cyclex.study.own import is_own
from cyclex.study.world.graphs import FAMILIES
from cyclex.tasks.spec.axes import OWN_AXES
from cyclex.tasks.spec.combinations import combination_count, combinations
from cyclex.tasks.spec.compatibility import incompatibility
from cyclex.tasks.spec.effects import notes_on_repeats
from cyclex.tasks.spec.figures import Figure, Tabulation
from cyclex.tasks.spec.graph_files import GraphFile
from cyclex.tasks.spec.own_code.loading import OwnCode, load_function
from cyclex.tasks.spec.own_code.signatures import check_signature
from cyclex.tasks.spec.policy_labels import name_and_parameters
from cyclex.tasks.spec.sweeps import MAX_TRIALS, Sweep
from cyclex.tasks.spec.tables import MAX_COMBINATIONS, Table
from cyclex.tasks.spec.values import file_and_options
from pydantic import Field, ValidationError


class Study(Table):
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    sweep: Annotated[list[Sweep], Field(min_length=1)]
    figure: list[Figure] = Field([])
    table: list[Tabulation] = Field([])


@dataclass(frozen=True)
class Spec:
    seed: int
    sweeps: tuple[Sweep, ...]
    graph_files: dict[str, GraphFile]
    own_code: dict[str, OwnCode]
    figures: tuple[Figure, ...] = ()
    tables: tuple[Tabulation, ...] = ()
    notices: tuple[str, ...] = field(default=(), compare=False)  # for the user, before the run

    def resolved(self) -> dict[str, Any]:
        """As JSON, for `restore_spec`."""
        return {
            "seed": self.seed,
            "sweep": [sweep.table() for sweep in self.sweeps],
            "graph_files": {name: file.stored() for name, file in self.graph_files.items()},
            "own_policies": {name: code.digest for name, code in self.own_code.items()},
            "figure": [figure.table() for figure in self.figures],
            "table": [asked.table() for asked in self.tables],
        }

    def toml(self) -> str:
        lines = [f"seed = {self.seed}"]
        tables = [("sweep", sweep.model_dump(exclude_defaults=True)) for sweep in self.sweeps]
        tables += [("figure", figure.table()) for figure in self.figures]
        for kind, table in tables + [("table", asked.table()) for asked in self.tables]:
            lines += ["", f"[[{kind}]]", *(f"{key} = {_toml(part)}" for key, part in table.items())]
        return "\n".join(lines) + "\n"


@dataclass(frozen=True)
class Files:
    """How to get the files that a spec names."""

    folder: Path
    read_graph: Callable[..., nx.DiGraph]  # from a path, and which column is what
    stored: Mapping[str, GraphFile] = field(default_factory=dict)  # stand in for missing ones


def parse_spec(table: Mapping[str, Any], files: Files) -> Spec:
    """Raises ValueError with the sweep, the key and the cause."""
    study = _validated(table)
    graphs = _GraphFiles(files)
    code: dict[str, OwnCode] = {}
    sweeps: dict[str, Sweep] = {}
    notes: list[str] = []
    for sweep in study.sweep:
        with _within(f"sweep {sweep.name!r}"):
            if sweep.name in sweeps:
                raise ValueError("name: another sweep has the same")
            with _within("graph"):
                labels = list(dict.fromkeys(map(graphs.label, sweep.graph)))
            sweeps[sweep.name] = sweep.model_copy(update={"graph": labels})
            _check_sizes_are_given(sweep, has_family=not graphs.read.keys() >= set(labels))
            for key in (*OWN_AXES, "policy", "sampler", "metrics"):
                with _within(key):
                    for label in getattr(sweeps[sweep.name], key):
                        if label not in graphs.read:
                            _load(label, key, files.folder, code)
            notes += notes_on_repeats(sweep, code)
    spec = Spec(
        study.seed,
        tuple(sweeps.values()),
        graphs.read,
        code,
        tuple(study.figure),
        tuple(study.table),
        (*graphs.notices, *notes),
    )
    _check_grid(spec)
    for kind, exhibits in (("figure", spec.figures), ("table", spec.tables)):
        for number, exhibit in enumerate(exhibits, 1):
            with _within(f"{kind} {number}"):
                exhibit.check_against(spec.sweeps)
    return spec


def restore_spec(resolved: Mapping[str, Any]) -> Spec:
    study = _validated({key: resolved[key] for key in Study.model_fields if key in resolved})
    return Spec(
        study.seed,
        tuple(study.sweep),
        {name: GraphFile.restored(stored) for name, stored in resolved["graph_files"].items()},
        {name: OwnCode(digest) for name, digest in resolved["own_policies"].items()},
        tuple(study.figure),
        tuple(study.table),
    )


class _GraphFiles:
    def __init__(self, files: Files) -> None:
        self._files = files
        self.read: dict[str, GraphFile] = {}
        self.notices: list[str] = []

    def _note(self, notice: str) -> None:
        if notice not in self.notices:
            self.notices.append(notice)

    def _is_file(self, name: str) -> bool:
        return name in self._files.stored or (self._files.folder / name).exists()

    def label(self, text: str) -> str:
        """The family, or the name of the file, which is read now."""
        if text in FAMILIES or (is_own(text) and not self._is_file(text)):
            return text
        text, options = file_and_options(text)
        path = self._files.folder / Path(text).expanduser()
        if path.exists():
            graph = self._files.read_graph(path, self._note, **options)
            with _within(path.name):
                file = GraphFile.without_self_loops(graph)
            if loops := nx.number_of_selfloops(graph):
                self._note(f"{path.name}: dropped {loops} self-loop{'s' * (loops > 1)}")
        elif path.name in self._files.stored:
            file = self._files.stored[path.name]
        else:
            raise ValueError(f"there is no file {path}, and " + unknown("family", text, FAMILIES))
        if self.read.setdefault(path.name, file) != file or path.name in FAMILIES:
            raise ValueError(f"another graph is also called {path.name!r}; rename the file")
        return path.name


def _load(label: str, key: str, folder: Path, code: dict[str, OwnCode]) -> None:
    """Add the code that a label names, if it is the user's."""
    name, parameters = name_and_parameters(label) if key == "policy" else (label, {})
    if not is_own(name):
        return
    if name not in code:
        code[name] = load_function(name, folder)
    if function := code[name].function:
        check_signature(key, function, parameters)


def _check_sizes_are_given(sweep: Sweep, has_family: bool) -> None:
    if has_family and not sweep.nodes:
        raise ValueError("nodes: this key is required, unless `graph` is a file")
    if not has_family and (sweep.nodes or sweep.density != Sweep.model_fields["density"].default):
        key = "nodes" if sweep.nodes else "density"
        raise ValueError(f"{key}: a graph file has its own; remove this key")


def _check_grid(spec: Spec) -> None:
    counts = [combination_count(sweep, spec.graph_files) for sweep in spec.sweeps]
    trials = sum(count * sweep.trials for count, sweep in zip(counts, spec.sweeps, strict=True))
    if sum(counts) > MAX_COMBINATIONS:
        raise ValueError(
            f"the grid has {sum(counts):,} combinations of axes; the limit is {MAX_COMBINATIONS:,}"
        )
    if trials > MAX_TRIALS:
        raise ValueError(f"trials: the grid has {trials:,} in all; the limit is {MAX_TRIALS:,}")
    for sweep in spec.sweeps:
        for settings in combinations(sweep, spec.graph_files):
            if reason := incompatibility(settings, sweep.policy):
                raise ValueError(f"sweep {sweep.name!r}: {reason}")


def _validated(table: Mapping[str, Any]) -> Study:
    try:
        return Study.model_validate(dict(table))
    except ValidationError as invalid:
        problems = dict.fromkeys(_described(problem, table) for problem in invalid.errors())
        raise ValueError("\n".join(list(problems)[:10])) from None


def _described(problem: Mapping[str, Any], table: Mapping[str, Any]) -> str:
    place = [part for part in problem["loc"] if isinstance(part, str)]
    if problem["loc"] == ("sweep",):
        return "sweep: a spec needs one or more tables that each begin with the line [[sweep]]"
    if place[:1] == ["sweep"]:
        number = problem["loc"][1]
        sweep = table["sweep"][number]
        name = sweep.get("name") if isinstance(sweep, Mapping) else None
        place[0] = f"sweep {name!r}" if isinstance(name, str) else f"sweep {number + 1}"
    elif problem["loc"] in (("figure",), ("table",)):
        return f"{place[0]}: each {place[0]} begins with the line [[{place[0]}]]"
    elif place[:1] in (["figure"], ["table"]):
        place[0] += f" {problem['loc'][1] + 1}"
    if problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    elif problem["type"] == "missing":
        cause = "this key is required"
    else:
        cause = f"{problem['msg'].replace('Input should', 'it must')}, not {problem['input']!r}"
    return ": ".join([*place, cause])


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError) as error:
        raise ValueError(f"{place}: {error}") from error


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = (key if key.isascii() and key.isidentifier() else _toml(key) for key in value)
        return f"{{ {', '.join(map('{} = {}'.format, keys, map(_toml, value.values())))} }}"
    if isinstance(value, list) and len(value) == 1:
        return _toml(value[0])
    is_long = isinstance(value, list) and len(value) > 3 and type(value[0]) is int
    if is_long and value == list(range(value[0], value[0] + len(value))):
        return f"{{ from = {value[0]}, to = {value[-1]} }}"
    return json.dumps(value, ensure_ascii=False)
