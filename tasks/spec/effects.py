"""Keys that change nothing: refused where that must be a mistake, and otherwise noted."""

from collections.abc import Iterator, Mapping

from cyclex.study.ica import mode_named
from cyclex.study.own import is_own
from cyclex.study.policies import POLICIES
from cyclex.tasks.spec.axes import AXES
from cyclex.tasks.spec.own_code.loading import OwnCode
from cyclex.tasks.spec.policy_labels import name_and_parameters
from cyclex.tasks.spec.sweeps import Sweep


def notes_on_repeats(sweep: Sweep, code: Mapping[str, OwnCode]) -> Iterator[str]:
    """A note for each key whose values repeat runs. Raises ValueError on an enforced one."""
    classes = [label for label in sweep.policy if _is_class(label, code)]
    has_own_reader = bool(classes) or any(map(is_own, sweep.learner))
    for note in (*_on_axes(sweep, has_own_reader), *_on_policies(sweep, classes)):
        yield f"sweep {sweep.name!r}: {note}"


def _on_axes(sweep: Sweep, has_own_reader: bool) -> Iterator[str]:
    for key, axis in AXES.items():
        needed, values = axis.precondition, getattr(sweep, key)
        if not needed or values in ([], [axis.default]):
            continue
        if needed.met_by_own_code and has_own_reader:
            continue
        others = _values_in_use(sweep, needed.on)
        unmet = [value for value in others if not needed.test(value)]
        if unmet == others and needed.enforced:
            raise ValueError(f"{key}: it has no effect without {needed.on} = {needed.wanted}")
        # Policies and samplers are compared within a trial, so one that uses the axis is enough.
        if len(values) > 1 and (unmet == others or (unmet and needed.on in AXES)):
            where = f"with {needed.on} = {' or '.join(map(repr, unmet))}" if unmet else "here"
            yield f"{key} has no effect {where}, so its {len(values)} values repeat the same runs"


def _on_policies(sweep: Sweep, classes: list[str]) -> Iterator[str]:
    """Such a mode has no class of models to show, so only a policy that reads the data chooses."""
    passed_over = [label for label in sweep.policy if label not in classes]
    is_compared = len(sweep.policy) > 1 or not POLICIES.keys() >= set(sweep.policy)
    for ica in sweep.ica:
        if mode_named(ica).sets_every_variable and passed_over and is_compared:
            yield (
                f"ica = {ica!r} chooses its own experiments, in place of the policy "
                f"{' or '.join(map(repr, passed_over))}; the column not_by_policy counts them"
            )


def _is_class(policy: str, code: Mapping[str, OwnCode]) -> bool:
    own = code.get(name_and_parameters(policy)[0])
    return bool(own and own.function and own.function.is_class)


def _values_in_use(sweep: Sweep, key: str) -> list[str]:
    if key == "sampler":
        uses = (name in POLICIES and POLICIES[name].uses_sampler for name in sweep.policy)
        return sweep.sampler if any(uses) else []
    return getattr(sweep, key)
