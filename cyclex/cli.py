"""The command line."""

import atexit
import gc
import sys
import warnings
from typing import Annotated, Any

import typer

from cyclex.commands.advise import advise
from cyclex.commands.export import export
from cyclex.commands.fvs import fvs
from cyclex.commands.merge import merge
from cyclex.commands.plot import plot
from cyclex.commands.presets import presets
from cyclex.commands.replay import replay
from cyclex.commands.report import report
from cyclex.commands.run import run
from cyclex.commands.status import status
from cyclex.commands.table import table

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run, status, merge, report, plot, table, presets, replay, export, fvs, advise):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"cyclex {version('cyclex')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Adaptive experiment design for linear non-Gaussian causal models with feedback loops."""


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"note: {message}", file=sys.stderr)


def main() -> None:
    atexit.register(gc.freeze)  # or exiting takes a second, to collect the libraries' objects
    warnings.showwarning = _show_warning
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack a user's letters
    try:
        app(prog_name="cyclex")
    except (ValueError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
