from pathlib import Path
from typing import Annotated

import typer


def export(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A study's folder, or its mirror.")],
    trial_id: Annotated[str, typer.Argument(help="From the results' column `trial_id`.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder. By default, the trial's id.")
    ] = None,
    policy: Annotated[str | None, typer.Option(help="Only this policy's experiments.")] = None,
    every_variable: Annotated[
        bool, typer.Option("--every-variable", help="Add an experiment on each variable.")
    ] = False,
) -> None:
    """Write a trial's true graph, its observations and its runs' experiments as CSV files."""
    from cyclex.export import export_trial
    from cyclex.tasks.store.mirror.download import local_folder

    with local_folder(folder) as local:
        target = (out or Path(trial_id)).expanduser()
        for path in export_trial(local, trial_id, target, policy, every_variable):
            print(path, flush=True)
