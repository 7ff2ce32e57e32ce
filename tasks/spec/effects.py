"""Keys that change nothing: refused where that must be a mistake, and otherwise noted."""

from collections.abc import Iterator, Mapping

from cyclex.study.own import is_own
from cyclex.study.policies import POLICIES
from cyclex.tasks.spec.axes import AXES, Need
from cyclex.tasks.spec.own_code.loading import OwnCode
from cyclex.tasks.spec.policy_labels import name_and_parameters
from cyclex.tasks.spec.sweeps import Sweep


def idle_axes(sweep: Sweep, code: Mapping[str, OwnCode]) -> Iterator[str]:
    """A note for each axis whose values repeat runs. Raises ValueError if a need is enforced."""
    policies = (code.get(name_and_parameters(label)[0]) for label in sweep.policy)
    has_own_reader = any(map(is_own, sweep.learner)) or any(
        own and own.function and own.function.is_class for own in policies
    )
    for key, axis in AXES.items():
        need, values = axis.need, getattr(sweep, key)
        if not need or values in ([], [axis.default]) or (need.or_own_reader and has_own_reader):
            continue
        others = _values_in_use(sweep, need)
        idle = [value for value in others if not need.test(value)]
        if idle == others and need.enforced:
            raise ValueError(f"{key}: it has no effect without {need.on} = {need.wanted}")
        # Policies and samplers are compared within a trial, so one that uses the axis is enough.
        if len(values) > 1 and (idle == others or (idle and need.on in AXES)):
            where = f"with {need.on} = {' or '.join(map(repr, idle))}" if idle else "here"
            yield (
                f"sweep {sweep.name!r}: {key} has no effect {where}, "
                f"so its {len(values)} values repeat the same runs"
            )


def _values_in_use(sweep: Sweep, need: Need) -> list[str]:
    if need.on == "sampler":
        uses = (name in POLICIES and POLICIES[name].uses_sampler for name in sweep.policy)
        return sweep.sampler if any(uses) else []
    return getattr(sweep, need.on)
