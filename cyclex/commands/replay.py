import sys
from pathlib import Path
from typing import Annotated

import typer


def replay(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A study's folder, or its mirror.")],
    trial_id: Annotated[str, typer.Argument(help="From the results' column `trial_id`.")],
    policy: Annotated[str | None, typer.Option(help="Replay only this policy.")] = None,
    sampler: Annotated[str | None, typer.Option(help="Replay only this sampler.")] = None,
    draw: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the first policy's steps: .png, .pdf or .svg."),
    ] = None,
) -> None:
    """Run one trial again, step by step, without Ray. Exits with 1 if it is not as stored."""
    from cyclex.replay import NotAsStoredError, replay_trial
    from cyclex.tasks.store.mirror.download import local_folder

    with local_folder(folder) as local:
        try:
            for line in replay_trial(local, trial_id, policy, sampler, draw):
                print(line, flush=True)
        except NotAsStoredError as error:
            print(f"error: {error}", file=sys.stderr)
            raise typer.Exit(1) from None
