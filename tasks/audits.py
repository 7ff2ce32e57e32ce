"""The extra columns that a sweep's `audit` asks for."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from cyclex.study.equivalence import audits
from cyclex.study.equivalence.counting import TooLargeError
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.equivalence.samplers import Estimator


def audit_columns(
    wanted: Iterable[str], classes: Sequence[EquivalenceClass], estimate: Estimator | None
) -> dict[str, Any]:
    """`classes` holds the observational class, then the one after each experiment."""
    observed = classes[0]
    columns: dict[str, Any] = {}
    for audit in sorted(wanted):
        with suppress(TooLargeError):  # what needs an exact count stays null
            if audit == "class-size":
                counts = [candidates.count() for candidates in classes]
                columns["class_left"] = [count / counts[0] for count in counts]
            elif audit == "submodularity":
                if found := audits.submodularity(observed):
                    columns["submodularity_checks"], columns["submodularity_violations"] = found
            elif estimate is None or observed.identified:
                continue
            elif audit == "estimator":
                found_errors = audits.benefit_errors(observed, estimate)
                columns["benefit"], columns["benefit_errors"] = found_errors
            else:
                with suppress(TooLargeError):
                    columns["marginal_error"] = audits.marginal_error(observed, estimate)
                columns["sampler_seconds"] = audits.sampler_seconds(observed, estimate)
    return columns
