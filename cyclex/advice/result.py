"""What `advise` found, as JSON, as text, as a graph and as predictions."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

from cyclex.advice.edges import Edge, UndecidedEdge
from cyclex.advice.export import write_graph
from cyclex.advice.fields import Fields
from cyclex.advice.predictions import Predictions
from cyclex.advice.text import described
from cyclex.readers.text import FilePath, warn

__all__ = ["Advice", "Edge", "UndecidedEdge"]


@dataclass(frozen=True)
class Advice(Fields):
    _predictions: Predictions | None = field(default=None, repr=False, compare=False)

    def predict(self, values: Mapping[Any, float]) -> pd.DataFrame:
        """Each variable's expected `mean`, from `low` to `high`, if these were held at `values`.

        The intervals span every model that is still possible, at the error level. A value outside
        the observed range gives a warning. The frame's `attrs["notes"]` has all such caveats.
        """
        if self._predictions is None:
            raise ValueError(
                "a prediction needs a linear model that was fitted: see the warnings, and use "
                "ica = 'calibrated' or 'joint'"
            )
        return self._predictions.frame(values, warn)

    def to_dict(self) -> dict[str, Any]:
        """What `cyclex advise --json` prints."""
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return public | {
            "edges": [edge.to_dict() for edge in self.edges],
            "undecided": [edge._asdict() for edge in self.undecided],
            "best_guess": [edge.to_dict() for edge in self.best_guess],
            "plan": [experiment._asdict() for experiment in self.plan],
            "edge_probabilities": [edge._asdict() for edge in self.edge_probabilities],
        }

    def graph(self, guess: bool = False) -> nx.DiGraph:
        """Every variable and the certain edges, or with `guess`, those of the best guess."""
        graph = nx.DiGraph(identified=self.identified, warnings="\n".join(self.warnings))
        graph.add_nodes_from(self.variables)
        for edge in self.best_guess if guess else self.edges:
            known = {key: value for key, value in edge.to_dict().items() if value is not None}
            graph.add_edge(known.pop("source"), known.pop("target"), **known)
        if guess:
            graph.graph |= {"identified": False, "guess": True}
        else:
            # Not as edges, which a reader would take for certain.
            graph.graph["best_guess"] = json.dumps([edge.to_dict() for edge in self.best_guess])
        return graph

    def write(self, path: FilePath, guess: bool = False) -> None:
        """Save that graph as an edge list, GraphML or a picture, by the path's suffix."""
        undecided = sorted({edge.target for edge in self.undecided} | set(self.unresolved))
        beside = None if guess or self._guess_adds_nothing else self.graph(guess=True)
        write_graph(self.graph(guess), undecided, Path(path), self._inputs, beside, self._curves)

    def __str__(self) -> str:
        return described(self)
