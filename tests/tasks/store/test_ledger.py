import numpy as np
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.ledger import Ledger


def test_what_is_missing_is_exactly_what_was_not_entered(make_spec, blank_runs):
    spec = make_spec(trials=12, sampler=["greedy", "exact"])
    rows = blank_runs(spec)
    names = [(row["trial_id"], row["policy"], row["sampler"]) for row in rows.to_pylist()]
    rng = np.random.default_rng(0)
    for count in range(0, len(rows) + 1, 4):
        entered = rng.permutation(len(rows))[:count]
        ledger = Ledger(cells(spec))
        ledger.enter(rows.take(entered))
        missing = [
            (cell.trial_id(index), arm.policy, arm.sampler)
            for cell in ledger.cells
            for trials, arms in ledger.missing(cell, range(cell.trials))
            for index in trials
            for arm in arms
        ]
        assert missing == [name for at, name in enumerate(names) if at not in entered]
        assert ledger.stored_runs == ledger.statuses.total() == count
        assert sum(map(ledger.unfinished, ledger.cells)) == len({name[0] for name in missing})


def test_rows_outside_the_grid_are_not_counted(make_spec, blank_runs):
    ledger = Ledger(cells(make_spec(trials=2, nodes=4, policy="random")))
    ledger.enter(blank_runs(make_spec()))
    assert ledger.stored_runs == ledger.statuses.total() == 2
