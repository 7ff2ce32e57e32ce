"""From tables to samples fit for the designer. What is unfit is named, with the way out."""

from collections.abc import Sequence
from dataclasses import dataclass
from shlex import quote

import numpy as np
from numpy.typing import NDArray

from cyclex.advice.codes import code_warnings, missing_codes
from cyclex.advice.collinearity import dependent_columns
from cyclex.advice.conditions import HEADING, condition_flags, is_numbered
from cyclex.advice.names import Names, finder, folded, listed, nearest, resolve
from cyclex.advice.roles import bookkeeping, ticks
from cyclex.advice.scales import near_one
from cyclex.readers.numbers import UNSTORED, Unreadable, adornment, is_number, is_text
from cyclex.readers.tables import Table
from cyclex.readers.text import Notify
from cyclex.study.inference.data import fewest_samples
from cyclex.study.numerics.arrays import Floats

ENOUGH_TO_JUDGE = 10  # in fewer rows, equal values and wide gaps come by chance
_MOST_FAULTS_SHOWN = 12
_MOST_WORDS_FOR_GAPS = 3
_MOST_NUMBERINGS = 3  # more such columns are measurements


@dataclass(frozen=True)
class _Fault:
    text: str
    columns: Sequence[str]  # leaving these out mends it
    missing: bool = False  # and so does leaving out rows
    flags: str | None = None  # these mend it, and leaving out columns would do harm
    words: Sequence[str] = ()  # among numbers, where they may stand for missing values


def chosen_variables(
    table: Table, columns: Names | None, exclude: Names, condition: str | None, notify: Notify
) -> list[str]:
    names, kind = list(table.columns), f"a column of {table.label}"
    excluded = {*resolve(exclude, names, kind), condition}
    if columns is not None:
        names = list(dict.fromkeys(resolve(columns, names, kind)))
    else:
        for name, role in bookkeeping(table):
            if name not in excluded:
                notify(f"{table.label}: left out {name!r}, which {role}")
                excluded.add(name)
    names = [name for name in names if name not in excluded]
    if columns is None and condition is None:
        _check_numbered_conditions(table, names, notify)
    if len(names) < 2:
        raise ValueError(
            f"{table.label}: two variables or more are needed, but the columns are: "
            f"{listed(names) or 'none'}. Separate columns by commas, semicolons or tabs"
        )
    return names


def _check_numbered_conditions(table: Table, names: list[str], notify: Notify) -> None:
    numbered = [name for name in names if is_numbered(table, name)]
    for name in numbered if 2 * len(numbered) < len(names) else ():  # or else they are ratings
        values = listed([f"{value:.15g}" for value in np.unique(np.asarray(table.columns[name]))])
        flags = f"--condition {quote(name)} --control VALUE"
        if HEADING.fullmatch(name):
            raise ValueError(
                f"{table.label}: {name!r} ({values}) looks like each sample's condition. Split "
                f"the table with {flags}, the value of the observations, and name each other "
                "value's targets with --label VALUE=NAME. If it is a variable, list it with the "
                "others in --columns"
            )
        if len(numbered) <= _MOST_NUMBERINGS:
            notify(
                f"{table.label}: {name!r} ({values}) was taken for a variable. If it numbers the "
                f"conditions, give {flags}; if plates or replicates, --exclude {quote(name)}"
            )


def observed_samples(
    table: Table, names: list[str], drop_missing: bool, notify: Notify, may_split: bool
) -> Floats:
    """With `may_split`, a column of text may turn out to hold the conditions."""
    usable, values, faults = _numbers(table, names, drop_missing, notify, may_split)
    needed = fewest_samples(len(usable))
    if len(values) < needed:
        faults.append(_too_few(table, values, f"{needed} for {len(usable)} variables"))
    if len(values) > len(usable) + 2:
        varies = _varies(values)
        if constant := [name for name, ok in zip(usable, varies, strict=True) if not ok]:
            levels = [f"{value:g}" for value in np.unique(values[0, ~varies])]
            text = f"constant: {listed(constant)} (at {listed(levels)})"
            faults.append(_Fault(text, constant))
        faults += _redundant([name for name in usable if name not in constant], values[:, varies])
        # A huge code in whole rows makes every column look like the first.
        codes = missing_codes(values) if faults else {}
        if len(codes) > 1:
            raise ValueError("\n".join(code_warnings(values, codes, usable, table.label)))
    _refuse(table, faults, names)
    for name, column in zip(names, values.T, strict=True):
        if ticks(column):
            notify(f"{table.label}: {name!r} only rises. If it is a clock or a counter, exclude it")
    return values


def experiment_samples(
    table: Table,
    names: list[str],
    targets: Sequence[str],
    drop_missing: bool,
    notify: Notify,
    optional: bool = False,
) -> Floats | None:
    """The columns that are called `names` in the observations, in that order.

    An `optional` experiment, one of a screen, is left out with a note if it is of no use.
    """
    own_names = _matching_columns(table, names)
    usable, values, faults = _numbers(table, own_names, drop_missing, notify)
    if not len(values):
        faults.append(_too_few(table, values, "1"))
    elif len(values) >= ENOUGH_TO_JUDGE:
        clamped = {own_names[names.index(target)] for target in targets}
        for name, varies, value in zip(usable, _varies(values), values[0], strict=True):
            if not varies and name not in clamped:
                doubt = (
                    f"is constant, but not a target. If it was held at {value:g}, name it as one"
                )
                faults.append(_Fault(f"{name!r} {doubt}", [name]))
    has_text = any(isinstance(table.columns[name], Unreadable) for name in own_names)
    if optional and faults and not has_text and not any(fault.missing for fault in faults):
        notify(f"left out {table.label}: {faults[0].text}")
        return None
    _refuse(table, faults, own_names)
    return values


def unused_columns(table: Table, observed: Table) -> list[str]:
    known = set(map(folded, observed.columns))
    return [name for name in table.columns if folded(name) not in known]


def _matching_columns(table: Table, names: list[str]) -> list[str]:
    own = list(table.columns)
    find, matches = finder(own), []
    for name in names:
        match = find(name)
        if match is None or (match != name and match in names):
            raise ValueError(
                f"{table.label} has no column {name!r}{nearest(name, own)}. "
                "An experiment needs every variable of the observations, its targets too"
                + (". It looks transposed: save all tables alike" if _is_wide(table) else "")
            )
        matches.append(match)
    return matches


def _numbers(
    table: Table, names: list[str], drop_missing: bool, notify: Notify, may_split: bool = False
) -> tuple[list[str], Floats, list[_Fault]]:
    """The columns that hold numbers, their complete rows, and what is wrong with the rest."""
    faults, numbers = [], {}
    for name in names:
        column = table.columns[name]
        if isinstance(column, Unreadable):
            where = "" if column.position is None else f" ({table.place(column.position)})"
            flags = condition_flags(table, name) if may_split else None
            text, words = f"{name!r} {column.reason}{where}", _words_among_numbers(column)
            faults.append(_Fault(text, [name], flags=flags, words=() if flags else words))
        elif np.isnan(column).all():
            text = f"{name!r} has no values"
            if HEADING.fullmatch(name):
                text += (
                    ", and looks like the conditions. Unless every row is an observation, fill it "
                    f"in and give --condition {quote(name)}"
                )
            faults.append(_Fault(text, [name]))
        else:
            numbers[name] = column
    values = np.array(list(numbers.values())).reshape(len(numbers), len(table.places)).T
    gaps = np.isnan(values)
    incomplete = gaps.any(axis=1)
    if incomplete.any():
        gappy = [name for name, gap in zip(numbers, gaps.any(axis=0), strict=True) if gap]
        text = (
            f"missing or infinite values in {incomplete.sum():,} of {len(values):,} rows, first "
            f"in {table.place(int(incomplete.argmax()))}: {listed(gappy)}"
        )
        if drop_missing:
            notify(f"{table.label}: dropped the rows with {text}")
        else:
            faults.append(_Fault(text, gappy, missing=True))
    return list(numbers), values[~incomplete], faults


def _words_among_numbers(column: Unreadable) -> list[str]:
    cells = set(column.cells)
    words = sorted(filter(is_text, cells))
    # `1.5 mg` and `12%` are values that were written badly, not missing ones.
    if any(word == UNSTORED or word[0].isdigit() or adornment(word) for word in words):
        return []
    return words if len(words) <= min(_MOST_WORDS_FOR_GAPS, sum(map(is_number, cells)) / 3) else []


def _is_wide(table: Table) -> bool:
    return table.width > max(len(table.places), ENOUGH_TO_JUDGE)


def _varies(values: Floats) -> NDArray[np.bool_]:
    """Which columns change by more than the last bits of their values."""
    return np.ptp(near_one(values)[0], axis=0) > 1e-14


def _too_few(table: Table, values: Floats, needed: str) -> _Fault:
    count = f"{len(values)}{' complete' if len(values) < len(table.places) else ''}"
    return _Fault(
        f"too few rows: {count}, where the least is {needed}. Give more samples, one in each row",
        [],
    )


def _redundant(names: list[str], values: Floats) -> list[_Fault]:
    faults = []
    for column, others in dependent_columns(values) if names else ():
        same = len(others) == 1 and np.array_equal(values[:, column], values[:, others[0]])
        relation = "is a duplicate of" if same else "is collinear with"
        partners = listed([repr(names[other]) for other in others])
        faults.append(_Fault(f"{names[column]!r} {relation} {partners}", [names[column]]))
    return faults


def _refuse(table: Table, faults: list[_Fault], names: list[str]) -> None:
    if not faults:
        return
    lines = [f"{table.label} cannot be used as it is:"]
    lines += [f"  - {fault.text}" for fault in faults[:_MOST_FAULTS_SHOWN]]
    if len(faults) > _MOST_FAULTS_SHOWN:
        lines.append(f"  - and {len(faults) - _MOST_FAULTS_SHOWN} more")
    # Leaving out the conditions would pool the experiments with the observations.
    split = next((fault for fault in faults if fault.flags), None)
    if split:
        lines.append(
            f"If {split.columns[0]!r} names each sample's targets, split the table into "
            f"observations and experiments with: {split.flags}"
        )
    if words := sorted({word for fault in faults for word in fault.words}):
        flags = " ".join(f"--missing={quote(word)}" for word in words)
        lines.append(f"If that text stands for a missing value, add: {flags} --drop-missing")
    plain = [fault for fault in faults if not (fault.missing or fault.words or fault is split)]
    unfit = {name for fault in plain for name in fault.columns}
    if len(names) - len(unfit) < 2:
        lines.append("Mend the table: at least two columns must hold plain numbers that vary")
    elif unfit:
        argument = quote(",".join(name for name in names if name in unfit))
        lines.append(
            f"Mend the table, choose variables with --columns, or add: --exclude {argument}"
        )
    if any(fault.missing for fault in faults):
        lines.append("Drop the incomplete rows with --drop-missing")
    raise ValueError("\n".join(lines))
