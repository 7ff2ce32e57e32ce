"""From a user's tables to the observations and experiments that a designer is told."""

import hashlib
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from cyclex.advice.codes import code_warnings, missing_codes, without_codes
from cyclex.advice.conditions import Labels, condition_column, pooling_warnings, split_by_condition
from cyclex.advice.names import Names, listed, natural_order, resolve
from cyclex.advice.outliers import outlier_warnings
from cyclex.advice.roles import with_index
from cyclex.advice.samples import (
    ENOUGH_TO_JUDGE,
    chosen_variables,
    experiment_samples,
    observed_samples,
    unused_columns,
)
from cyclex.advice.scales import binary_warnings
from cyclex.advice.shapes import check_long_form, refuse_covariances
from cyclex.readers.sources import split_sheet
from cyclex.readers.tables import Table, read_table
from cyclex.readers.text import Notify
from cyclex.study.ica.protocol import Targets
from cyclex.study.numerics.arrays import Floats

Experiments = Mapping[Any, Any] | Iterable[tuple[Names, Any]]

_SPARE_COLUMNS = 20  # for an index, a condition, and the titles of a transposed table
_FEWEST_TO_LOOK_TRANSPOSED = 20
_CHANCE_SQUARE = 3  # so few replicates can look like a covariance matrix
_USUAL_ROWS = 100  # of the observations, against which an experiment's values are judged


@dataclass(frozen=True)
class Datasets:
    variables: list[str]  # in the user's order
    names: list[str]  # in the order of the arrays' columns
    observed: Floats
    experiments: list[tuple[Targets, Floats]]
    warnings: list[str]
    notes: list[str]
    files: tuple[Path, ...]


def read_datasets(
    observed: Any,
    experiments: Experiments | None,
    *,
    columns: Names | None = None,
    exclude: Names = (),
    drop_missing: bool = False,
    condition: str | None = None,
    control: Names | None = None,
    labels: Labels | None = None,
    missing: Any = (),
    transpose: bool = False,
    most_variables: int | None = None,
) -> Datasets:
    """`transpose` holds for every table. `condition` splits the first into several."""
    pairs = [] if experiments is None else _pairs(experiments)
    notes: list[str] = []
    label = str(observed) if isinstance(observed, str | os.PathLike) else "the observed data"
    check_shape = partial(_check_shape, label, transpose, most_variables)
    # Until the names are known, any comma in `exclude` may stand for a column.
    spare = _SPARE_COLUMNS + str(exclude).count(",")
    early = partial(check_shape, spare=spare) if columns is None else None
    table = read_table(observed, label, notes.append, transpose=transpose, check_shape=early)
    refuse_covariances(table := with_index(table))
    condition = condition_column(table, condition, control, labels)
    is_many = isinstance(missing, Iterable) and not isinstance(missing, str)
    codes = list(map(str, missing if is_many else [missing]))
    table = without_codes(table, codes, keep=condition)
    repeated = table.width - len(table.columns)  # as the names of samples may be
    if columns is None and repeated:
        check_shape(len(table.places), repeated)
    warnings = set(check_long_form(table, columns, exclude, condition))
    variables = chosen_variables(table, columns, exclude, condition, notes.append)
    check_shape(len(table.places), len(variables))
    warnings.update(pooling_warnings(table) if condition is None else ())

    tables: list[tuple[list[str], Table]] = []
    if condition is not None:
        table, tables = split_by_condition(
            table, condition, control, labels or {}, variables, drop_missing, notes.append
        )
    values = observed_samples(table, variables, drop_missing, notes.append, condition is None)
    # Ties and random starts follow the order of the columns, so the file's must not reach them.
    names = sorted(variables, key=natural_order)
    ordered = values[:, [variables.index(name) for name in names]]
    warnings.update(_far_values(ordered, names, table.label))
    warnings.update(binary_warnings(values, variables, table.label))
    screened = len(tables)
    for wanted, source in pairs:
        chosen = _targets(wanted, variables)
        own = _experiment_table(source, chosen, table, transpose, notes.append)
        tables.append((chosen, without_codes(own, codes)))
    done = []
    for position, (chosen, own) in enumerate(tables):
        optional = position < screened
        data = experiment_samples(own, names, chosen, drop_missing, notes.append, optional)
        if data is not None:
            targets = tuple(sorted(map(names.index, chosen)))
            warnings.update(_far_values(data, names, own.label, ordered[:_USUAL_ROWS], targets))
            done.append((targets, data))
    # Where experiments disagree, the earlier one counts. So they go in an order of their own.
    done.sort(key=lambda pair: (len(pair[0]), pair[0], hashlib.sha256(pair[1].tobytes()).digest()))
    files = input_files([observed, *(source for _, source in pairs)])
    return Datasets(variables, names, ordered, done, sorted(warnings), notes, files)


def _far_values(
    values: Floats,
    names: list[str],
    label: str,
    usual: Floats | None = None,
    targets: Collection[int] = (),
) -> Iterator[str]:
    held = [target for target in targets if len(set(values[:, target])) <= 2]
    codes = {k: code for k, code in missing_codes(values, usual).items() if k not in held}
    yield from code_warnings(values, codes, names, label)
    if len(values) >= ENOUGH_TO_JUDGE:
        others = [k for k in range(len(names)) if k not in codes]
        yield from outlier_warnings(values[:, others], [names[k] for k in others], label)


def _check_shape(
    label: str, transpose: bool, most: int | None, samples: int, variables: int, spare: int = 0
) -> None:
    """Refuse what no further check could mend. Up to `spare` columns may not be variables."""
    if most is not None and variables > most + spare:
        count = f"{'about ' if spare else ''}{variables:,}"
        cause = f"has {count} variables, and the limit is {most:,}. Choose some with --columns"
    elif not spare and variables > max(samples, _FEWEST_TO_LOOK_TRANSPOSED):
        cause = f"has too few rows: {samples:,} samples of {variables:,} variables"
    else:
        return
    if variables > samples:
        cause += (
            ". Was it the right way round? Then leave out --transpose"
            if transpose
            else ". It looks transposed: if each row is a variable, add --transpose"
        )
    raise ValueError(f"{label} {cause}")


def input_files(sources: Iterable[Any]) -> tuple[Path, ...]:
    paths = (source for source in sources if isinstance(source, str | os.PathLike))
    return tuple(split_sheet(path)[0].expanduser().absolute() for path in paths)


def _pairs(experiments: Experiments) -> list[tuple[Names, Any]]:
    pairs: list[Any] = list(
        experiments.items() if isinstance(experiments, Mapping) else experiments
    )
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise ValueError("give the experiments as {target: data}, or as a list of (target, data)")
    return pairs


def _targets(wanted: Names, variables: list[str]) -> list[str]:
    chosen = resolve(wanted, variables, "one of the variables")
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError(f"an experiment names each of its targets once, not {wanted!r}")
    return chosen


def _experiment_table(
    source: Any, targets: list[str], observed: Table, transpose: bool, notify: Notify
) -> Table:
    if getattr(source, "ndim", 2) == 1:  # one sample, as a series or an array
        source = source.to_frame() if hasattr(source, "to_frame") else source[:, None]
        transpose = True
    table = read_table(source, f"the experiment on {listed(targets)}", notify, transpose=transpose)
    if len(table.places) > _CHANCE_SQUARE:
        refuse_covariances(table)
    if not (table.named and observed.named):
        if table.named or len(table.columns) != len(observed.columns):
            raise ValueError(
                f"the columns of {table.label} cannot be matched with those of {observed.label}. "
                "Give both a header with the variables' names"
            )
        if observed.named:
            notify(f"{table.label}: its columns were taken in the order of {observed.label}")
        columns = dict(zip(observed.columns, table.columns.values(), strict=True))
        return replace(table, columns=columns)
    if unused := unused_columns(table, observed):
        notify(f"{table.label}: left out {listed(unused)}, which {observed.label} lacks")
    return table
