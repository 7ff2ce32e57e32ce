from itertools import product

import numpy as np
import pyarrow as pa
import pytest
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.trial import run_trial
from numpy.linalg import matrix_power
from sklearn.metrics import average_precision_score

from cyclex import EquivalenceClass, simulate
from cyclex.specs import read_spec


def rows_of(seed=0, **keys):
    sweep = {"name": "a", "trials": 6, "nodes": 9, "density": 0.25} | keys
    rows = [
        row
        for cell in cells(read_spec({"seed": seed, "sweep": [sweep]}))
        for index in range(cell.trials)
        for row in run_trial(cell, index, cell.arms)
    ]
    assert all(list(row) == SCHEMA.names for row in rows)
    return pa.Table.from_pylist(rows, SCHEMA).to_pandas().drop(columns="seconds")


def same(first, second):
    return first.to_json(orient="values") == second.to_json(orient="values")


def test_oracle_rows_are_correct_and_never_beat_the_fvs():
    rows = rows_of(nodes=[4, 12, 25], density=["sparse", "dense"], sampler=["greedy", "auto"])
    assert (rows.status == "identified").all()
    assert (rows.correct & rows.fvs_optimal & (rows.shd == 0) & (rows.relative_error < 1e-12)).all()
    assert (rows.interventions >= rows.fvs).all()
    assert (rows.chosen.map(len) == rows.interventions).all()


@pytest.mark.parametrize("ica", ["oracle", "fastica", "calibrated"])
def test_a_row_does_not_depend_on_the_rest_of_the_grid(ica):
    keys = {"ica": ica, "samples": 3000, "trials": 2, "sampler": "greedy"}
    alone = rows_of(policy="adaptive", nodes=6, **keys)
    among = rows_of(policy=["random", "adaptive"], nodes=[5, 6], **keys)
    assert same(alone, among.query("policy == 'adaptive' and nodes == 6"))


def test_every_setting_meets_the_same_graphs_and_another_seed_does_not():
    graph = ["edge_probability", "edges", "fvs"]
    plain = rows_of(density="dense")[graph]
    other = rows_of(density="dense", name="b", weights="gaussian(1)", ica="jacobian", targets=2)
    assert same(plain, other[graph])
    assert not same(plain, rows_of(density="dense", seed=1)[graph])


@pytest.mark.parametrize("budget", [0, 2])
def test_a_budget_cuts_the_same_run_short(budget):
    whole, cut = rows_of(), rows_of(budget=budget)
    assert [list(chosen[:budget]) for chosen in whole.chosen] == list(map(list, cut.chosen))
    assert ((cut.status == "budget") == (whole.experiments > budget)).all()
    assert (cut.correct == (cut.status == "identified")).all()


def test_a_cost_budget_is_kept_and_a_round_holds_several_experiments():
    rows = rows_of(costs="log-normal(1)", cost_budget=2.5, policy="per-cost")
    assert set(rows.status) == {"budget", "identified"}
    assert (rows.cost <= 2.5).all()
    assert rows.shd.notna().all()
    assert rows.message[rows.status == "budget"].str.contains("cost_budget = 2.5").all()
    lab = simulate(9, density=0.25, costs="log-normal(1)")
    assert rows.cost[0] == pytest.approx(lab.costs[rows.chosen[0]].sum())
    cuts = map(np.array, product([False, True], repeat=9))
    acyclic = (cut for cut in cuts if not matrix_power(lab.weights * ~cut != 0, 9).any())
    assert rows.fvs_cost[0] == pytest.approx(min(map(lab.costs.dot, acyclic)))
    assert rows.fvs_cost[0] > 0
    rows = rows_of(batch="all", policy="adaptive")
    assert (rows.correct & (rows.rounds == rows.experiments.clip(upper=1))).all()
    assert rows.experiments.max() > 1


def test_an_open_class_ranks_each_pair_by_the_share_of_members_that_have_it():
    for seed in range(4):
        (row,) = rows_of(seed, trials=1, budget=0, policy="random").itertuples()
        truth = simulate(9, density=0.25, seed=seed).weights
        whole, pairs = EquivalenceClass(np.eye(9) - truth), ~np.eye(9, dtype=bool)
        counts = sum(whole.weights(member) != 0 for member in whole.members())
        assert row.auprc == pytest.approx(average_precision_score(truth[pairs] != 0, counts[pairs]))
        assert row.probability == pytest.approx(1 / whole.count())


@pytest.mark.parametrize("does", [{"level": 0}, {"level": 1, "intervention": "shift"}])
def test_single_samples_are_repeated_until_one_member_is_all_but_sure(does):
    system = {"nodes": 5, "density": 0.4, "radius": 0.8, "samples": 4000, "trials": 4}
    rows = rows_of(ica="calibrated", experiment_samples=1, policy="adaptive", **system, **does)
    assert (rows.correct & (rows.shd == 0) & (rows.auprc == 1) & (rows.probability >= 0.99)).all()
    assert ((rows.samples_spent == rows.experiments) & (rows.rounds == rows.experiments)).all()
    assert (rows.cost == rows.variables_set).all()
    assert (rows.variables_set < rows.experiments).any()


def test_failures_are_rows_and_spare_the_other_arms():
    rows = rows_of(nodes=60, density=0.9, trials=1, sampler="exact", fvs_time_limit=0)
    assert rows.status.tolist() == ["failed", "identified", "identified"]
    assert "too large" in rows.message[0]
    assert not rows.fvs_optimal.any()
    assert set(rows_of(time_limit=1e-9, density=0.9).status) == {"timeout"}


def test_rows_of_equal_support_end_undecided_and_say_so():
    rows = rows_of(nodes=2, density=1, mechanism="nonlinear", ica="jacobian")
    assert set(rows.status) == {"undecided"}
    assert rows.message.str.contains("same support: x0, x1").all()
    assert not rows.experiments.any()
    assert (rows.shd == 0).all()


def test_own_policies_run_and_their_errors_are_rows(tmp_path, monkeypatch):
    (tmp_path / "study.py").write_text(
        "def last(candidates, rng):\n    return candidates.blocks()[-1][-1]\n"
        "def broken(candidates, rng):\n    return 1 / 0\n"
    )
    monkeypatch.chdir(tmp_path)
    rows = rows_of(policy=["study:last", "study:broken"], density=0.9, trials=1)
    assert rows.correct.tolist() == [True, False]
    assert rows.chosen[0][0] == 8
    assert rows.status[1] == "error"
    assert rows.message[1].startswith("ZeroDivisionError: division by zero\nTraceback")


def test_audits_measure_and_change_nothing():
    keys = {"nodes": 4, "density": 1, "trials": 1, "policy": "adaptive", "draws": 50}
    keys["sampler"] = ["exact", "uniform"]
    rows = rows_of(audit=["marginals", "estimator", "class-size", "submodularity"], **keys)
    exact, uniform = rows.itertuples()
    assert exact.marginal_error == 0 < uniform.marginal_error < 0.3
    assert exact.benefit == 0.75
    assert exact.benefit_errors.std() == 0 < uniform.benefit_errors.std()
    assert (24 * exact.class_left).round().tolist() == [24, 6, 2, 1]
    assert exact.submodularity_checks > exact.submodularity_violations == 0
    assert same(rows[["chosen"]], rows_of(**keys)[["chosen"]])
