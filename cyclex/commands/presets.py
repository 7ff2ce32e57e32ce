from typing import Annotated

import typer


def presets(
    name: Annotated[str | None, typer.Argument(help="Print this preset's spec.")] = None,
) -> None:
    """List the presets, or print one to start a spec from."""
    from cyclex.study.choices import choose
    from cyclex.tasks.spec.presets import presets as shipped

    if name is not None:
        print(choose("preset", name, shipped()), end="")
        return
    width = max(map(len, shipped()))
    for preset, text in shipped().items():
        print(f"{preset:{width}}  {text.splitlines()[0].lstrip('# ')}")
