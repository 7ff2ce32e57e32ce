"""What `advise` found, as attributes, as JSON and as text."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from cyclex.advice.export import write_graph
from cyclex.readers.text import FilePath


class Edge(NamedTuple):
    source: str
    target: str
    weight: float  # the change in the target for one unit of the source, in the data's units


class UndecidedEdge(NamedTuple):
    source: str
    target: str
    present: bool  # in every remaining model, so that only its weight is open


@dataclass(frozen=True)
class Advice:
    variables: list[str]
    components: list[list[str]]  # the groups of variables that feed back on each other
    candidates: int | None  # the models that fit all the data; None if too many to count
    identified: bool
    next: list[str]  # the targets of the next experiment
    edges: list[Edge]  # the same, weight and all, in every remaining model
    undecided: list[UndecidedEdge]
    warnings: list[str]  # reasons to doubt the result
    notes: list[str]  # what was guessed or left out in reading the data
    _inputs: tuple[Path, ...] = field(default=(), repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `cyclex advise --json` prints."""
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return public | {
            "edges": [edge._asdict() for edge in self.edges],
            "undecided": [edge._asdict() for edge in self.undecided],
        }

    def graph(self) -> nx.DiGraph:
        """Every variable, and the certain edges with their `weight`."""
        graph = nx.DiGraph(identified=self.identified, warnings="\n".join(self.warnings))
        graph.add_nodes_from(self.variables)
        graph.add_weighted_edges_from(self.edges)
        return graph

    def write(self, path: FilePath) -> None:
        """Save the graph as an edge list, GraphML or a picture, by the path's suffix."""
        undecided = sorted({edge.target for edge in self.undecided})
        write_graph(self.graph(), undecided, Path(path), self._inputs)

    def __str__(self) -> str:
        groups = "; ".join(", ".join(component) for component in self.components)
        count = "too many to count" if self.candidates is None else f"{self.candidates:,}"
        lines = [
            f"Variables: {', '.join(self.variables)}",
            f"Feedback components: {groups or 'none'}",
            f"Models that fit: {count}",
            "",
            *self._edge_lines(),
            "",
            *(f"Warning: {warning}" for warning in self.warnings),
            self._verdict(),
        ]
        return "\n".join(lines)

    def _edge_lines(self) -> list[str]:
        weights = [(edge, f"{edge.weight: .4g}") for edge in self.edges]
        present = [(edge, " weight open") for edge in self.undecided if edge.present]
        arrows = [(f"{edge.source} -> {edge.target}", text) for edge, text in weights + present]
        width = max((len(arrow) for arrow, _ in arrows), default=0)
        title = "Edges" if self.identified else "Edges in every model"
        lines = [f"{title}:{'' if arrows else ' none'}"]
        lines += [f"  {arrow:{width}}  {text}" for arrow, text in arrows]
        if possible := len(self.undecided) - len(present):
            lines.append(f"Edges in some models only: {possible}")
        return lines

    def _verdict(self) -> str:
        if self.next:
            together = " together" if len(self.next) > 1 else ""
            return f"Next: intervene on {', '.join(self.next)}{together}."
        if not self.identified:
            return "Not identified. Repeat an experiment with more samples or a stronger change."
        if self.warnings:
            return "One model is left, but do not rely on it: see the warnings above."
        return "Identified: no further experiment is needed."
