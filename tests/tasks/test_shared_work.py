from unittest import mock

import pyarrow as pa
from cyclex.study.ica import fastica
from cyclex.study.world.lab import Lab
from cyclex.tasks import shared_work
from cyclex.tasks.runner.backlog import Backlog
from cyclex.tasks.runner.messages import Finished
from cyclex.tasks.runner.packing import pack_runs
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.trial import run_trial, run_trials

from cyclex.specs import read_spec


def grid(**keys):
    sweep = {"name": "a", "trials": 1, "nodes": 5, "density": 0.5, "samples": 2000}
    return cells(read_spec({"sweep": [sweep | keys]}))


def counted(owner, name):
    return mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


def untimed(runs):
    return [run | {"seconds": None} for run in runs]


def test_cells_share_the_fvs_the_data_and_the_fits_and_no_run_changes():
    family = grid(ica=["fastica", "calibrated"], budget=[0, 1, 5], noise=["mixed", "laplace"])
    (bundle,) = Backlog(Ledger(family)).take(1).groups
    work = [(stretch.cell, stretch.arms) for stretch in bundle]
    assert len(work) == 12
    with (
        counted(shared_work, "_solved") as solved,
        counted(Lab, "_answer") as drawn,
        counted(fastica, "whiten") as unmixed,
    ):
        together = list(run_trials(work, 0))
    made = {(r["noise"], r["ica"], v) for runs in together for r in runs for v in r["chosen"]}
    assert solved.call_count == 1
    assert drawn.call_count == 2 + len({(noise, target) for noise, _, target in made})
    assert unmixed.call_count == 2 + sum(ica == "fastica" for _, ica, _ in made)
    assert list(map(untimed, together)) == [untimed(run_trial(at, 0, arms)) for at, arms in work]


def test_an_fvs_that_used_up_its_batch_is_handed_to_the_other_cells():
    backlog = Backlog(Ledger(grid(budget=list(range(8)))))
    batch = backlog.take(4)
    stretch, index = next(iter(batch))
    runs = run_trial(stretch.cell, index, stretch.arms)
    backlog.settle(batch, Finished(1, 60.0, pack_runs(pa.Table.from_pylist(runs, SCHEMA))))
    batches = []
    while backlog:
        batches.append(backlog.take(4))
    assert len(batches) == 7
    with counted(shared_work, "_solved") as solved:
        for (later,) in (batch.ranges for batch in batches):
            (found,) = run_trials([(later.cell, later.arms)], 0, later.fvs)
            assert found[0]["fvs"] == runs[0]["fvs"] > 0
    assert not solved.called
