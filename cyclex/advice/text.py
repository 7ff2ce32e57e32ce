"""An answer in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from math import inf

import pandas as pd

from cyclex.advice.edges import Edge
from cyclex.advice.fields import Fields
from cyclex.advice.records import PlannedExperiment

_DONE = ": no further experiment is needed."


def described(advice: Fields) -> str:
    sections = (_lead, _warnings, _summary, _established, _guess, _assumptions)
    return "\n\n".join(filter(None, ("\n".join(section(advice)) for section in sections)))


def _lead(advice: Fields) -> Iterator[str]:
    yield _verdict(advice)
    if advice.next:
        together = " together" if len(advice.next) > 1 else ""
        purpose = ", to check the one model that is left" if advice.identified else ""
        yield f"Next: intervene on {', '.join(advice.next)}{together}{purpose}."
    if len(advice.plan) > 1:
        yield f"This round has {len(advice.plan)} experiments, and none waits for another's data."
    yield from map(_instruction, advice.plan)
    for group in advice.out_of_reach:
        yield (
            f"The causes of {', '.join(group)} {'may stay' if advice.next else 'stay'} undecided, "
            f"since you cannot set {'any of them' if len(group) > 1 else 'it'}."
        )
    if advice._unchecked:
        yield "Experiments of so few samples could not check the assumptions."


def _verdict(advice: Fields) -> str:
    if advice.identified and advice._in_doubt:
        return "One model is left, but do not rely on it: see the warnings below."
    if advice.identified:
        sure = advice.probability is None or advice.probability == 1
        chance = "" if sure else f", with a probability of {_chance(advice.probability or 0)}"
        condition = ", if what you stated is true" * advice._rests_on_statements
        return f"Identified{chance}{condition}{'.' if advice.next else _DONE}"
    if advice._over_budget:
        return "Not identified, and what is left of the cost budget buys no experiment that helps."
    if advice.next:
        if advice.probability is None or not advice.candidates:
            return "Not identified yet."
        models = f"of {advice.candidates:,} models, the likeliest"
        return f"Not identified yet: {models} has a probability of {_chance(advice.probability)}."
    if advice.out_of_reach:
        return "Not identified, and no variable that you can set would help."
    if len(advice.unresolved) == len(advice.variables):
        return "Not identified: the data establish no variable's causes."
    return "Not identified. Repeat an experiment with more samples or a stronger change."


def _instruction(experiment: PlannedExperiment) -> str:
    targets, values, count = experiment
    samples = "1 sample" if count == 1 else f"about {count:,} samples"
    if not values:
        how = f"Set {' and '.join(targets)} at random within the observed range"
    else:
        how = "Hold " + " and ".join(
            f"{t} at {v:.12g}" for t, v in zip(targets, values, strict=True)
        )
    return f"{how}, and measure every variable in {samples}."


def _warnings(advice: Fields) -> Iterator[str]:
    return (f"Warning: {warning}" for warning in advice.warnings)


def _summary(advice: Fields) -> Iterator[str]:
    groups = "; ".join(", ".join(component) for component in advice.components)
    uncounted = "not yet known" if advice.unresolved else "too many to count"
    count = uncounted if advice.candidates is None else f"{advice.candidates:,}"
    yield f"Variables: {', '.join(advice.variables)}"
    yield f"Feedback components{', so far' if advice.unresolved else ''}: {groups or 'none'}"
    yield f"Models that fit: {count}"
    if advice.unresolved:
        yield f"Unresolved, so their causes are not established: {', '.join(advice.unresolved)}"
    if advice.confounded:
        yield f"Share a hidden cause: {'; '.join(map(' and '.join, advice.confounded))}"
    if noise := advice.measurement_noise:
        yield f"Measurement noise, s.d.: {', '.join(f'{v} {sd:.2g}' for v, sd in noise.items())}"


def _established(advice: Fields) -> Iterator[str]:
    present = [edge for edge in advice.undecided if edge.present]
    rows = [
        (_arrow(edge), _weight(edge.weight), _interval(edge) * advice._has_intervals)
        for edge in advice.edges
    ]
    rows += [
        (_arrow(edge), " weight open" if advice._weighted else " shape open", "")
        for edge in present
    ]
    title = "Edges" if advice.identified else "Edges in every model"
    doubt = ", in doubt because of the warnings" if advice._in_doubt and rows else ""
    yield f"{title}{doubt}:{'' if rows else ' none'}"
    yield from _aligned(rows)
    if possible := len(advice.undecided) - len(present):
        yield f"Edges in some models only: {possible}"
    if advice._has_intervals:
        yield from _coverage(advice)


def _coverage(advice: Fields) -> Iterator[str]:
    if advice.edges:
        yield "If the assumptions hold, all weights lie in their ranges, but for the error level."
    open_causes = {edge.target for edge in advice.undecided} | set(advice.unresolved)
    if len(open_causes) == len(advice.variables):
        return
    which = "edge" if advice.identified else "edge into a variable with settled causes"
    if advice.absent_below is None:
        yield f"An unlisted {which} may exist, and the data do not limit its size."
    else:
        yield (
            f"An unlisted {which} may exist, but is weak: one s.d. of its source would move its "
            f"target by at most {_rounded_up(advice.absent_below):.2g} s.d."
        )


def _guess(advice: Fields) -> Iterator[str]:
    if advice._guess_adds_nothing:
        yield "Best guess: the edges above."
        return
    yield f"Best guess, which is not established:{'' if advice.best_guess else ' no edges'}"
    rows = [
        (_arrow(edge), _weight(edge.weight), _percent(edge.presence), _percent(edge.direction))
        for edge in advice.best_guess
    ]
    if rows:
        weight = " weight" if any(row[1] for row in rows) else ""
        yield from _aligned([("", weight, "linked", "this way"), *rows])


def _assumptions(advice: Fields) -> Iterator[str]:
    if advice.assumptions:
        yield "Assumed, as the data cannot fully check it:"
        yield from (f"  {assumption}" for assumption in advice.assumptions)


def predicted(frame: pd.DataFrame, held: Mapping[str, float]) -> str:
    """A frame of `Advice.predict`, for these values."""
    values = " and ".join(f"{name} at {value:.12g}" for name, value in held.items())
    rows = [
        (str(name), f"{mean: .4g}", f"({low:.4g} to {high:.4g})" if high < inf else "(of any size)")
        for name, mean, low, high in frame.drop(index=list(held)).itertuples()
    ]
    return "\n".join((f"Expected means, if you hold {values}:", *_aligned(rows)))


def _arrow(edge: Sequence[object]) -> str:
    return f"{edge[0]} -> {edge[1]}"


def _weight(weight: float | None) -> str:
    return "" if weight is None else f"{weight: .4g}"


def _percent(chance: float) -> str:
    return f"{min(chance, 0.99):4.0%}"


def _chance(probability: float) -> str:
    """Rounded down, so that it never reads as certain."""
    if probability < 0.001:
        return "less than 0.1%"
    return f"{float(Context(3, ROUND_FLOOR).create_decimal(f'{100 * probability:.12g}')):g}%"


def _interval(edge: Edge) -> str:
    if edge.low is None or edge.high is None:
        return "(of any size)"
    doubt = ", so it may be absent or reversed" if edge.low <= 0 <= edge.high else ""
    return f"({edge.low:.4g} to {edge.high:.4g}{doubt})"


def _rounded_up(bound: float) -> float:
    return float(Context(2, ROUND_CEILING).create_decimal(repr(bound)))


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width)
        yield f"  {'  '.join(cells)}".rstrip()
