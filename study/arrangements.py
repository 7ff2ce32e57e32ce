"""How experiments may be arranged, and which arrangements a mode or a policy cannot work with."""

from numbers import Integral

from cyclex.study.ica import mode_named
from cyclex.study.own import OwnFunction
from cyclex.study.policies import POLICIES
from cyclex.study.policies.protocol import Policy
from cyclex.study.policies.target_sets import PER_COMPONENT

SHIFT = "shift"
IS_SOFT = {"perfect": False, "soft": True, SHIFT: True}  # whether a target keeps any of its causes
ALL = "all"


def checked_verify(verify: object) -> int | str:
    if isinstance(verify, str) and verify.isdecimal():
        verify = int(verify)
    if isinstance(verify, Integral) and not isinstance(verify, bool) and int(verify) >= 0:
        return int(verify)
    if verify != ALL:
        raise ValueError(f'verify is a number of further experiments, or "all", not {verify!r}')
    return ALL


def further_experiments(verify: object, variables: int) -> int:
    checked = checked_verify(verify)
    return variables if checked == ALL else int(checked)


def conflict(ica: str | OwnFunction, policy: object, rule: int | str, soft: bool) -> str | None:
    """Why these options do not go together, if they do not."""
    mode = mode_named(ica)
    needs = POLICIES.get(policy, Policy) if isinstance(policy, str) else Policy
    if soft and not mode.takes_soft:
        return f"intervention: ica = {ica!r} cannot learn from 'soft' or 'shift' ones; use another"
    if needs.uses_weights and not mode.gives_weights:
        return f"policy: {policy!r} ranks by weights, which ica = {ica!r} does not give"
    if needs.plans_single_targets and rule not in (1, PER_COMPONENT):
        return (
            f"targets: the policy {policy!r} plans one target at a time; use 1 or 'per-component'"
        )
    return None
