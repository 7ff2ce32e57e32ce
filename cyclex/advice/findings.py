"""What the designer's loop has established, by name and in the user's order of variables."""

from collections.abc import Collection, Iterable, Sequence
from typing import TypeVar

import numpy as np

from cyclex.advice.datasets import Datasets
from cyclex.advice.edges import Edge, UndecidedEdge
from cyclex.advice.mechanisms import mechanisms
from cyclex.advice.plan import planned
from cyclex.advice.reach import out_of_reach
from cyclex.advice.records import EdgeProbability
from cyclex.advice.result import Advice
from cyclex.advice.statements import stated
from cyclex.advice.units import restored
from cyclex.study.designer import Loop
from cyclex.study.equivalence.counting import TooLargeError
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.equivalence.members import row_supports
from cyclex.study.ica.protocol import Mode
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.estimate import LinearEstimate
from cyclex.study.inference.intervals import Intervals
from cyclex.study.inference.posterior.members import credible
from cyclex.study.numerics.arrays import Floats

_LEAST_LISTED = 0.001  # probability of an edge
_Edge = TypeVar("_Edge", bound=Sequence[object])


def established(
    loop: Loop,
    diagnostics: Sequence[Diagnostic],
    mode: Mode,
    data: Datasets,
    units: Floats,
    knowledge: Knowledge,
    cannot: Collection[int],
) -> Advice:
    names, variables = data.names, data.variables
    position = {name: k for k, name in enumerate(variables)}

    def named(numbers: Iterable[int]) -> list[str]:
        return sorted((names[number] for number in numbers), key=position.__getitem__)

    def groups(each: Iterable[Iterable[int]]) -> list[list[str]]:
        return sorted(map(named, each), key=lambda group: [position[name] for name in group])

    estimate = loop.fit.estimate if isinstance(loop.fit.estimate, LinearEstimate) else None
    intervals = estimate.bounds.intervals(loop.candidates) if estimate else None
    found = estimate.measurement_noise if estimate else None
    noise = dict(zip(names, units * (np.nan if found is None else found), strict=True))
    count, probability = _count(loop), loop.stated_probability(mode)
    if probability is not None and count and not loop.identified:
        # In a large class the loop has only a lower bound, and the count may give a better one.
        probability = max(probability, 1 / count)
    edges, undecided = _edges(loop, intervals, mode.gives_weights, names, units)
    return Advice(
        variables=variables,
        components=groups(group for group in loop.candidates.components() if len(group) > 1),
        candidates=count,
        identified=loop.identified,
        next=named(loop.suggest()),
        edges=in_order(edges, variables),
        undecided=in_order(undecided, variables),
        # What is wrong with a table comes first, as it may explain what the tests found.
        warnings=[*data.warnings, *dict.fromkeys(d.text for d in diagnostics if d.kind.is_warning)],
        notes=[*data.notes, *(d.text for d in diagnostics if not d.kind.is_warning)],
        _inputs=data.files,
        absent_below=_finite(intervals.absent_below) if intervals else None,
        unresolved=named(loop.unresolved),
        confounded=groups(estimate.confounded if estimate else ()),
        assumptions=[*mode.assumptions, *stated(knowledge)],
        out_of_reach=groups(out_of_reach(loop, cannot)),
        probability=probability,
        plan=list(planned(loop, mode, data, units)),
        measurement_noise={
            name: float(noise[name]) for name in variables if np.isfinite(noise[name])
        },
        _curves=mechanisms(loop.fit, names, units, variables),
        _weighted=mode.gives_weights,
        _has_intervals=intervals is not None,
        _rests_on_statements=loop.identified and not credible(loop.fit.candidates).identified,
        _in_doubt=bool(data.warnings) or any(d.kind.casts_doubt for d in diagnostics),
        _unchecked=any(d.kind is Kind.UNCHECKED for d in diagnostics),
        _over_budget=loop.over_budget,
    )


def likely_edges(probabilities: Floats, data: Datasets) -> list[EdgeProbability]:
    """`probabilities[i, j]` is for the edge from `j` to `i`."""
    edges = (
        EdgeProbability(
            data.names[source], data.names[target], float(probabilities[target, source])
        )
        for target, source in np.argwhere(probabilities > _LEAST_LISTED)
    )
    return in_order(edges, data.variables)


def in_order(edges: Iterable[_Edge], variables: Sequence[str]) -> list[_Edge]:
    position: dict[object, int] = {name: k for k, name in enumerate(variables)}
    return sorted(edges, key=lambda edge: (position[edge[0]], position[edge[1]]))


def _count(loop: Loop) -> int | None:
    if loop.unresolved:  # their rows can be mixed in endless ways
        return None
    try:
        return loop.candidates.count()
    except TooLargeError:
        return None


def _edges(
    loop: Loop, intervals: Intervals | None, weighted: bool, names: list[str], units: Floats
) -> tuple[list[Edge], list[UndecidedEdge]]:
    """A variable with one row left has certain causes. Another has those of any of its rows."""
    candidates, unresolved = loop.candidates, set(loop.unresolved)
    weights, supports = candidates.weights(next(candidates.members())), row_supports(candidates)
    edges, undecided = [], []
    for effect, name in enumerate(names):
        rows = supports[candidates.rows_for(effect)]
        for cause in np.flatnonzero(rows.any(axis=0)).tolist():
            if cause == effect:
                continue
            if len(rows) > 1 or effect in unresolved:
                present = effect not in unresolved and bool(rows[:, cause].all())
                undecided.append(UndecidedEdge(names[cause], name, present))
                continue
            at = effect, cause
            bounds = (intervals.low[at], intervals.high[at]) if intervals else (np.nan, np.nan)
            low, high = (restored(bound, units, *at) for bound in bounds)
            weight = restored(weights[at], units, *at) if weighted else None
            edges.append(Edge(names[cause], name, weight, low=low, high=high))
    return edges, undecided


def _finite(value: float) -> float | None:
    """JSON has no infinity: no bound is null."""
    return float(value) if np.isfinite(value) else None
