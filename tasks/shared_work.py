"""What the cells that meet one graph have in common: the graph and its FVS, a lab, a mode's fits.

All of it follows from the values in its key, so a run is the same whether it was shared or not.
Each piece keeps the seconds it took, for a run to report what it would have taken alone.
"""

import time
from collections.abc import Callable, Hashable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from cyclex.study.arrangements import IS_SOFT, SHIFT
from cyclex.study.fvs import numbered_fvs
from cyclex.study.ica import mode_named
from cyclex.study.ica.protocol import Experiment, Fit, Options, Targets
from cyclex.study.numerics.arrays import Floats
from cyclex.study.numerics.weight_laws import parse_law
from cyclex.study.world.costs import EQUAL, random_costs
from cyclex.study.world.flaws import Flaws
from cyclex.study.world.graphs import Graph, random_graph
from cyclex.study.world.interventions import Intervention
from cyclex.study.world.lab import Lab
from cyclex.study.world.models import random_model
from cyclex.tasks.spec.graph_files import GraphFile
from cyclex.tasks.spec.grid import Cell
from cyclex.tasks.spec.hashing import seed_from

FvsFacts = tuple[int, int, bool]  # its size, a lower bound, and whether they meet
History = tuple[Targets, ...]
DataKey = tuple[Targets, int]  # and how often these targets were set before

OBSERVATIONS: DataKey = ((), 0)
_KEPT_BYTES = 2**28  # of data sets, for the next mode
_KEPT_FITS = 64


class SharedGraph:
    """Only the latest lab is kept, so cells should come in the order of their `work_keys`."""

    def __init__(
        self, cell: Cell, index: int, fvs: FvsFacts | None = None, keeps_data: bool = False
    ) -> None:
        started = time.perf_counter()
        self._cell, self._index, self._fvs = cell, index, fvs
        self._seeds: dict[Hashable, int] = {}
        self._rng = np.random.default_rng(self.seed("model"))
        settings, file = cell.settings, cell.graph_file
        if file:
            self.graph, self.names = file.graph(), list(file.names)
        else:
            family = cell.function_or_name(settings.graph)
            self.graph = random_graph(family, settings.nodes, str(settings.density), self._rng)
            self.names = [f"x{number}" for number in range(settings.nodes)]
        self._after_graph = self._rng.bit_generator.state
        self._keeps_data = keeps_data
        self._fvs_costs: dict[str, float] = {}
        self._lab: SharedLab | None = None
        self.seconds = time.perf_counter() - started

    def seed(self, *purpose: object) -> int:
        if purpose not in self._seeds:
            graph = self._cell.seed, self._cell.shape, self._index
            self._seeds[purpose] = seed_from(graph, *purpose)
        return self._seeds[purpose]

    @property
    def fvs(self) -> FvsFacts:
        if self._fvs is None:
            limit, file = self._cell.fvs_time_limit, self._cell.graph_file
            self._fvs = _file_fvs(file, limit) if file else _solved(self.graph, limit)
        return self._fvs

    def fvs_cost(self, cell: Cell) -> float:
        """Of the cheapest set found."""
        law = cell.settings.costs
        if law == EQUAL:
            return float(self.fvs[0])
        if law not in self._fvs_costs:
            graph, costs = self.graph, self.lab_for(cell).lab.costs
            self._fvs_costs[law] = numbered_fvs(
                graph.nodes, graph.sources, graph.targets, cell.fvs_time_limit, costs=costs
            ).cost
        return self._fvs_costs[law]

    def lab_for(self, cell: Cell) -> "SharedLab":
        if self._lab is None or self._lab.key != cell.work_keys[0]:
            self.close()
            make = partial(self._new_lab, cell)
            self._lab = SharedLab(cell.work_keys[0], make, self._keeps_data)
        return self._lab

    def close(self) -> None:
        if self._lab:
            self._lab.close()
        self._lab = None

    def _new_lab(self, cell: Cell) -> Lab:
        settings = cell.settings
        self._rng.bit_generator.state = self._after_graph
        law = parse_law(settings.weights)
        intervention = Intervention.named(settings.intervention, settings.strength, settings.level)
        return Lab(
            random_model(self.graph, law, self._rng, settings.radius, settings.mechanism),
            seed=self.seed("lab"),
            answers=mode_named(settings.ica).reads,
            samples=settings.samples,
            noise=cell.function_or_name(settings.noise),
            strength=intervention.strength,
            level=intervention.level,
            experiment_samples=settings.experiment_samples,
            flaws=Flaws.among(vars(settings)),
            costs=self._costs(cell),
        )

    def _costs(self, cell: Cell) -> Floats | None:
        if cell.settings.costs == EQUAL:
            return None
        rng = np.random.default_rng(self.seed("costs"))
        return random_costs(cell.function_or_name(cell.settings.costs), self.graph.nodes, rng)


class SharedLab:
    def __init__(self, key: Hashable, make: Callable[[], Lab], keeps_data: bool) -> None:
        started = time.perf_counter()
        self.key, self.lab = key, make()
        self._keeps_data, self._free_bytes = keeps_data, _KEPT_BYTES
        self._kept: dict[DataKey, tuple[np.ndarray, float]] = {}
        self._fits: SharedFits | None = None
        self.seconds = time.perf_counter() - started
        self.saved_seconds = 0.0  # so far, by work that was not done again

    def clock(self) -> float:
        """Seconds, as they would pass if nothing were shared."""
        return time.perf_counter() + self.saved_seconds

    def close(self) -> None:
        """Experiments refer back to their lab, so its data would wait for the collector."""
        self._kept.clear()
        if self._fits:
            self._fits.close()
        self._fits = None

    def data(self, key: DataKey) -> Any:
        """As the mode reads them."""
        if self._keeps_data and self.lab.answers == "samples":
            return self.samples(key)
        return data_of(self.lab, key)

    def samples(self, key: DataKey) -> Floats:
        """Even from an oracle's lab. Each caller gets a copy."""
        if key in self._kept:
            samples, seconds = self._kept[key]
            self.saved_seconds += seconds
            return samples.copy(order="K")  # the layout decides how sums round
        started = time.perf_counter()
        data = data_of(self.lab.sampling(), key)
        if data.nbytes <= self._free_bytes:
            self._free_bytes -= data.nbytes
            self._kept[key] = data.copy(order="K"), time.perf_counter() - started
        return data

    def fits_for(self, cell: Cell, graph: SharedGraph) -> "SharedFits":
        if self._fits is None or self._fits.key != cell.work_keys[1]:
            if self._fits:
                self._fits.close()
            self._fits = SharedFits(cell, graph, self)
        return self._fits


class SharedFits:
    """What one mode learns from the lab, after each sequence of experiments."""

    def __init__(self, cell: Cell, graph: SharedGraph, lab: SharedLab) -> None:
        self.key, self._lab, settings = cell.work_keys[1], lab, cell.settings
        self.mode = mode_named(cell.function_or_name(settings.ica))
        self._options = Options(
            graph.seed("ica"),
            graph.names,
            settings.error_level,
            soft=IS_SOFT[settings.intervention],
            shift=settings.intervention == SHIFT,
        )
        self._fits: dict[History, tuple[Fit, float]] = {}
        self._experiments: dict[DataKey, Experiment] = {}
        self._examining_seconds: dict[DataKey, float] = {}
        self._collected = False
        self.outcomes: dict[Hashable, dict[str, Any]] = {}  # for sweeps that repeat a run

    def _experiment(self, key: DataKey) -> Experiment:
        if key not in self._experiments:
            self._experiments[key] = Experiment(key[0], partial(self._collect, key))
        return self._experiments[key]

    def after(self, history: History, before: Fit | None = None) -> Fit:
        """`before` is the fit without the last of these experiments."""
        if history in self._fits:
            fit, seconds = self._fits[history]
            self._lab.saved_seconds += seconds
            return fit
        started, self._collected, key = self._lab.clock(), False, data_key(history)
        if before is None:
            fit = self.mode.fit(self._lab.data(key), self._options)
        else:
            fit = before.after(self._experiment(key))
            if not self._collected:  # the mode had examined these data for another arm
                self._lab.saved_seconds += self._examining_seconds.get(key, 0.0)
        seconds = self._lab.clock() - started
        if self._collected:
            self._examining_seconds[key] = seconds
        if len(self._fits) < _KEPT_FITS:
            self._fits[history] = fit, seconds
        return fit

    def close(self) -> None:
        self._fits.clear()
        self._experiments.clear()

    def _collect(self, key: DataKey) -> Any:
        self._collected = True
        return self._lab.data(key)


def data_key(history: History) -> DataKey:
    """Of the last experiment, or of the observations. A repeated experiment gets fresh data."""
    return (history[-1], history.count(history[-1]) - 1) if history else OBSERVATIONS


def data_of(lab: Lab, key: DataKey) -> Any:
    targets, repeat = key
    return lab.intervene(targets, repeat=repeat) if targets else lab.observe()


def _solved(graph: Graph, time_limit: float) -> FvsFacts:
    found = numbered_fvs(graph.nodes, graph.sources, graph.targets, time_limit)
    return found.size, int(found.lower_bound), found.optimal


@lru_cache(maxsize=32)
def _file_fvs(file: GraphFile, time_limit: float) -> FvsFacts:
    return _solved(file.graph(), time_limit)
