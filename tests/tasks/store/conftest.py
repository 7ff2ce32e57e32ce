from contextlib import nullcontext
from pathlib import Path

import pyarrow as pa
import pytest
from cyclex.tasks.runner import sweep
from cyclex.tasks.runner.resume import Request
from cyclex.tasks.store import parts
from cyclex.tasks.store.mirror.location import Location
from cyclex.tasks.store.selection import selection_of

from tests.tasks.store.copies import OUT


@pytest.fixture
def run(make_spec, blank_runs, monkeypatch, tmp_path):
    """Runs a study of blank trials, without Ray and in small parts.

    Returns how many runs it computed, `most` at a time. After the first lot it calls `midway`.
    """
    monkeypatch.setattr(parts, "RUNS_PER_PART", 6)
    monkeypatch.chdir(tmp_path)

    def run(
        uri=None, out=OUT, most=None, status="identified", midway=None, retry=False, redo=(), **keys
    ):
        spec, computed = make_spec(**keys), []

        def compute(ledger, writer, mirror, **_):
            runs = blank_runs(spec, status)
            stored = [flag for cell in ledger.cells for flag in ledger.stored(cell).ravel()]
            runs = runs.filter(pa.array([not flag for flag in stored])).slice(0, most)
            computed.append(len(runs))
            with mirror.following() if mirror else nullcontext():
                writer.add(runs)
                writer.flush()
                if midway and len(computed) == 1:
                    midway(mirror)

        monkeypatch.setattr(sweep, "_compute", compute)
        request = Request(spec, Path(out), "mine", retry, selection_of(dict(redo)))
        sweep.run_sweeps(request, mirror=uri and Location(uri))
        return sum(computed)

    return run
