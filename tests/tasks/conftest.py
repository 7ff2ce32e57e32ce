import pyarrow as pa
import pytest
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.manifest import manifest_for, store_manifest
from cyclex.tasks.store.parts import PartWriter
from cyclex.tasks.trial import failed_runs

from cyclex.specs import read_spec


@pytest.fixture
def make_spec():
    def make(seed=0, **changes):
        sweep = {"name": "a", "trials": 4, "nodes": [4, 5], "policy": ["adaptive", "random"]}
        return read_spec({"seed": seed, "sweep": [sweep | changes]})

    return make


@pytest.fixture
def blank_runs():
    """Every row of a spec, in its order, without running a trial."""

    def make(spec, status="identified"):
        rows = [
            row
            for cell in cells(spec)
            for index in range(cell.trials)
            for row in failed_runs(cell, index, cell.arms, status, "")
        ]
        return pa.Table.from_pylist(rows, SCHEMA)

    return make


@pytest.fixture
def store(tmp_path):
    """Write a study's folder."""

    def write(spec, rows):
        folder = tmp_path / "my study"
        folder.mkdir(exist_ok=True)
        store_manifest(folder, manifest_for("mine", spec, None))
        writer = PartWriter(folder, on_stored=lambda rows: None)
        writer.add(rows)
        writer.flush()
        return folder

    return write
