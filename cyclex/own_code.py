"""A user's own function, given by name outside a spec."""

from pathlib import Path

from cyclex.study.own import OwnFunction, is_own


def loaded(choice: str | OwnFunction) -> str | OwnFunction:
    """The function or policy that "module:function" names. Any other choice stays as it is."""
    if not (isinstance(choice, str) and is_own(choice)):
        return choice
    from cyclex.tasks.spec.own_code.loading import load_function
    from cyclex.tasks.spec.own_code.signatures import check_signature

    function = load_function(choice, Path()).function
    if function and function.is_class:
        check_signature("policy", function, {})
        return function.as_policy({})
    return function or choice
