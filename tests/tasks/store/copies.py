"""Look at a study's folder and its mirror."""

from pathlib import Path

import pyarrow.parquet as pq
from cyclex.tasks.store.mirror.location import Location
from typer.testing import CliRunner

from cyclex.cli import app

OUT = Path("out")


def files(study):
    location = Location(study)
    return {name: location.read(name) for name in location.sizes()}


def command(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return result.exit_code, result.stdout


def rows_on_disk(folder=OUT):
    """As any Parquet reader finds them. Each must be there once."""
    rows = pq.read_table(folder / "results").to_pandas()
    assert not rows.duplicated(["trial_id", "policy"]).any()
    return rows


def assert_whole_and_equal(uri, rows=16):
    assert files(uri) == files(OUT)
    assert len(rows_on_disk()) == rows
