"""One table for a whole study, with a column that says what was done to each sample."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from shlex import quote
from typing import Any

import numpy as np

from cyclex.advice.names import Names, finder, folded, listed, natural_order, nearest, resolve
from cyclex.readers.numbers import Unreadable, is_missing, parse_columns
from cyclex.readers.tables import Table
from cyclex.readers.text import Notify

Labels = Mapping[Any, Names]  # a value of the column -> its targets; none leaves its rows out

CONTROL = re.compile(
    r"ctr?l|controls?|obs|observ(ed|ations?|ational)|none|baseline|reference|untreated|unperturbed"
    r"|vehicle|dmso|mock|wt|wild[-_ ]?type|non[-_ ]?targeting|ntc?|",
    re.IGNORECASE,
)
HEADING = re.compile(
    r"((condition|cond|intervention|intervened|interv|int|perturbation|perturbed|pert|regime"
    r"|experiment|expind|environment|env|context|target|knockout|do|dataset|setting)s?[-_. ]?){1,2}"
    r"(id|index|idx|ind|no|nr|number|label|code|node|variable|var)?",
    re.IGNORECASE,
)
_WRAPPED = re.compile(
    r"do ?\((.+)\)|(?:do|ko|kd|oe)[-_ :=](.+)|(.+)[-_ ](?:ko|kd|oe)", re.IGNORECASE
)
_JOINERS = re.compile(r"\s*[+,;|&]\s*")
_MOST_NUMBERED_CONDITIONS = 50
_Find = Callable[[str], str | None]


def condition_column(
    table: Table, condition: str | None, control: Names | None, labels: Labels | None
) -> str | None:
    if condition is None:
        if control is not None or labels:
            flag = "--label" if labels else "--control"
            raise ValueError(f"{flag} needs --condition, the column that holds its value")
        return None
    found = resolve(condition, list(table.columns), f"a column of {table.label}")
    if len(found) != 1:
        raise ValueError(f"--condition takes one column, not {condition!r}")
    return found[0]


def split_by_condition(
    table: Table,
    condition: str,
    control: Names | None,
    labels: Labels,
    variables: list[str],
    drop_missing: bool,
    notify: Notify,
) -> tuple[Table, list[tuple[list[str], Table]]]:
    """The observations, and each other condition's targets and samples, without that column."""
    rows, where = _rows_by_value(table, condition), f"{condition!r} in {table.label}"
    names = [name for name in table.columns if name != condition]
    table, find = replace(table, columns={n: table.columns[n] for n in names}), finder(names)
    stated = {
        value: resolve(targets, names, f"a column of {table.label}") if targets != "" else []
        for wanted, targets in labels.items()
        for value in _alike(str(wanted), list(rows), where)
    }
    controls = _controls([value for value in rows if value not in stated], control, find, where)
    observed = sorted(position for value in controls for position in rows.pop(value))
    read = [f"{len(observed):,} observations ({listed(list(map(repr, controls)))})"]
    if "" in rows and "" not in stated:
        gaps = f"{len(rows['']):,} row(s), first {table.place(rows.pop('')[0])}"
        if not drop_missing:
            raise ValueError(
                f"{where} is empty in {gaps}. If those are observations, add --control ''; "
                "to leave them out, --drop-missing"
            )
        notify(f"{table.label}: dropped {gaps}, whose {condition!r} is empty")
    targets = {value: _targets(value, find) for value in rows} | stated
    unknown = [value for value in rows if not targets[value] and value not in stated]
    unknown.sort(key=natural_order)
    if unknown and not stated and not any(targets.values()):
        raise ValueError(f"{where} has {_naming_advice(unknown, controls, variables)}")
    spellings: dict[Any, list[str]] = defaultdict(list)
    in_use = set(variables)
    for value in rows:
        if targets[value] and in_use.issuperset(targets[value]):
            spellings[value if value in stated else _parts(value, find)].append(value)
        elif targets[value] or value in stated:
            spellings[None].append(value)
    unused, experiments = spellings.pop(None, []), []
    for values in spellings.values():
        positions, shown = sorted(k for v in values for k in rows[v]), ", ".join(map(repr, values))
        own = table.take(positions, f"{table.label} ({condition} {shown})")
        experiments.append((targets[values[0]], own))
        read.append(f"{len(positions):,} with {'+'.join(targets[values[0]])} set ({shown})")
    notify(f"{table.label}: by {condition!r}, {listed(read)}")
    if unused:
        notify(f"{table.label}: left out {listed(list(map(repr, unused)))}, with no target in use")
    if unknown:
        count = sum(len(rows[value]) for value in unknown)
        advice = _naming_advice(unknown, [], variables)
        notify(f"{table.label}: left out {count:,} row(s) of {condition!r}, with {advice}")
    return table.take(observed, f"{table.label} (the observations)"), experiments


def _naming_advice(unknown: list[str], controls: list[str], variables: list[str]) -> str:
    flags = " ".join(f"--label {quote(f'{value}=NAME')}" for value in unknown[:3])
    advice = f"Give each one's targets, as in {flags}, with no NAME to leave its rows out"
    numbers = sorted(int(value) for value in unknown if re.fullmatch("0|[1-9][0-9]{0,5}", value))
    start = int(controls[0]) + 1 if controls in (["0"], ["-1"]) else None
    counted = {} if start is None else dict(enumerate(variables, start))
    if len(numbers) == len(unknown) and counted.keys() >= set(numbers):
        flags = " ".join(f"--label {quote(f'{k}={counted[k]}')}" for k in numbers)
        advice += f". If they count the variables from {start}, that is: {flags}"
    return (
        f"values that name no variable: {listed(list(map(repr, unknown)))}"
        f"{nearest(unknown[0], variables)}. {advice}"
        + ("" if numbers else ". List further values of the observations in --control")
    )


def is_numbered(table: Table, name: str) -> bool:
    """Whether a column holds a few whole numbers, each in many rows."""
    column = table.columns[name]
    if isinstance(column, Unreadable) or (column % 1 > 0).any():
        return False
    most = max(_MOST_NUMBERED_CONDITIONS, len(table.columns))
    return 1 < len(np.unique(column)) <= min(most, len(column) / 5)


def condition_flags(table: Table, name: str) -> str | None:
    """The flags that would split the table, if this column looks like its conditions."""
    column, is_headed = table.columns[name], HEADING.fullmatch(name)
    if not (column.cells if isinstance(column, Unreadable) else is_headed):
        return None
    if not isinstance(column, Unreadable) and not is_numbered(table, name):
        return None
    values, find = list(_rows_by_value(table, name)), finder(list(table.columns))
    if not 1 < len(values) <= len(table.places) / 2:
        return None
    usual = [value for value in values if CONTROL.fullmatch(value)]
    if not (is_headed or any(usual) or any(_targets(value, find) for value in values)):
        return None
    return f"--condition {quote(name)} --control {quote(usual[0]) if usual else 'VALUE'}"


def pooling_warnings(table: Table) -> Iterator[str]:
    for name in table.columns:
        flags = condition_flags(table, name)
        # Plates and sites are also called a, b, c. Without a control among them, they are not this.
        if flags and (HEADING.fullmatch(name) or not flags.endswith("VALUE")):
            yield (
                f"In {table.label}, {name} looks like each sample's condition, but all rows were "
                f"taken as observations. If some are experiments, split them with {flags}."
            )


def _rows_by_value(table: Table, name: str) -> dict[str, list[int]]:
    column = table.columns[name]
    if not isinstance(column, Unreadable):
        cells: Sequence[str] = ["" if np.isnan(value) else f"{value:.15g}" for value in column]
    elif not (cells := column.cells):
        raise ValueError(f"{table.label}: {name!r} {column.reason}")
    rows, spellings = defaultdict(list), {}
    for cell in dict.fromkeys(cells):
        is_gap = is_missing(cell) and cell not in table.columns and not CONTROL.fullmatch(cell)
        spellings[cell] = "" if is_gap else cell
    for position, cell in enumerate(cells):
        rows[spellings[cell]].append(position)
    return dict(rows)


def _controls(values: list[str], control: Names | None, find: _Find, where: str) -> list[str]:
    if control is None and values == [""]:
        raise ValueError(
            f"{where} is empty in every row that has no --label. Fill in each sample's targets "
            "or, if those rows are the observations, add --control ''"
        )
    if control is None:
        parts = {value: _parts(value, find) for value in values}
        found = [value for value in values if not parts[value]]
        if len({folded(_JOINERS.split(value)[0]) for value in found}) != 1:
            found = []
    else:
        is_many = isinstance(control, Iterable) and not isinstance(control, str)
        found = []
        for wanted in map(str, control if is_many else [control]):  # type: ignore[arg-type]
            for part in [wanted] if folded(wanted) in map(folded, values) else wanted.split(","):
                found += _alike(part.strip(), values, where)
    if not found:
        raise ValueError(
            f"say with --control which value of {where} marks the observations. "
            f"There are: {listed(list(map(repr, values)))}"
        )
    return list(dict.fromkeys(found))


def _alike(wanted: str, values: list[str], where: str) -> list[str]:
    """In any letter case; `0.0` and `False` are 0, and `NA` is an empty cell."""
    (number,) = parse_columns([[wanted]])
    plain = wanted if isinstance(number, Unreadable) else f"{number[0]:.15g}".replace("nan", "")
    same = [value for value in values if folded(value) == folded(wanted)]
    if not (found := same or [value for value in values if value == plain]):
        raise ValueError(f"{wanted!r} is not a value of {where}{nearest(wanted, values)}")
    return found


def _parts(value: str, find: _Find) -> frozenset[str]:
    """What was done, in any order: `ctrl+mek` is `mek`, while `mek_KO` and `mek_OE` differ."""
    parts = _JOINERS.split(value)
    return frozenset(find(p) or folded(p) for p in parts if find(p) or not CONTROL.fullmatch(p))


def _targets(value: str, find: _Find) -> list[str]:
    """The columns meant by `a`, `a+b`, `do(a)`, `a_KO` or `a+ctrl`; none if any part is unknown."""
    if name := find(value):
        return [name]
    wrapped = _WRAPPED.fullmatch(value) if len(value) < 200 else None
    if wrapped and (found := _targets(wrapped[wrapped.lastindex or 1].strip(), find)):
        return found
    parts = _JOINERS.split(value)
    if len(parts) == 1:
        return []
    each = [_targets(part, find) for part in parts if find(part) or not CONTROL.fullmatch(part)]
    return list(dict.fromkeys(name for found in each for name in found)) if all(each) else []
