"""Costs, rounds, and policies of the user's."""

from functools import partial

import numpy as np
import pytest
from cyclex.study.costs import Costs
from cyclex.study.designer import Loop
from cyclex.study.equivalence import separation
from cyclex.study.ica import mode_named
from cyclex.study.ica.protocol import Experiment, Options
from cyclex.study.policies import POLICIES, make_policy
from scipy.sparse.csgraph import maximum_bipartite_matching

from cyclex.designer import Designer
from tests.study import brute_force
from tests.study.test_designer import lab_of, labs, play

CHAIN = [[0, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0]]  # two 2-cycles that share x1


def run(lab, policy="adaptive", ica="oracle", **options):
    names = [f"x{number}" for number in range(len(lab.weights))]
    chooser = make_policy(policy, "auto", 1, "learnt", np.random.default_rng(0))
    fit = mode_named(ica).fit(lab.observe(), Options(0, names))
    loop, rounds = Loop(fit, chooser, names, observe=lab.observe, **options), []
    while planned := loop.suggest_round():
        rounds.append(planned)
        for told, targets in enumerate(reversed(planned)):
            assert loop.suggest_round() == planned[: len(planned) - told]
            loop.learn(Experiment(targets, partial(lab.intervene, targets)))
    assert loop.rounds == len(rounds)
    return loop, rounds


def tells_apart(members, experiments):
    outcomes = {tuple(frozenset(m[v] for v in targets) for targets in experiments) for m in members}
    return len(outcomes) == len(members)


@pytest.mark.parametrize("rule", [1, 2, 3, "per-component", "any"])
def test_a_non_adaptive_design_tells_every_two_members_apart(rule):
    for _, rows, _ in brute_force.small_models(60, largest=7):
        design = Designer(rows, ica="oracle", batch="all", targets=rule).suggest_round()
        members = brute_force.members(rows)
        assert tells_apart(members, design)
        assert isinstance(rule, str) or all(len(targets) <= rule for targets in design)
        if rule == 1:
            assert not any(tells_apart(members, set(design) - {spared}) for spared in design)


@pytest.mark.parametrize("steps", [5, 20_000])
def test_one_round_identifies_classes_too_large_to_list(steps, monkeypatch):
    def checked_matching(graph):
        assert graph.tocoo().tocsr().nnz == graph.nnz  # repeated entries corrupt SciPy's memory
        return maximum_bipartite_matching(graph)

    monkeypatch.setattr(separation, "maximum_bipartite_matching", checked_matching)
    monkeypatch.setattr(separation, "_MOST_STEPS", steps)
    for seed in range(3):
        weights = brute_force.random_weights(50, 0.1, np.random.default_rng(seed))
        loop, rounds = run(lab_of(weights, answers="rows"), batch="all")
        assert len(rounds) == 1
        assert np.allclose(loop.candidates.weights(), weights)


@pytest.mark.parametrize("rule", [1, 2])
@pytest.mark.parametrize("policy", POLICIES)
def test_rounds_keep_their_size_and_their_plan(policy, rule):
    for lab in labs(4, 14):
        loop, rounds = run(lab, policy, batch=3, rule=rule)
        assert np.allclose(loop.candidates.weights(), lab.weights)
        assert all(len(planned) <= 3 for planned in rounds)
        assert len(set().union(*rounds)) == sum(map(len, rounds))
        assert loop.not_by_policy == 0


def test_a_round_holds_no_experiment_that_an_earlier_one_settles():
    rings = np.kron(np.eye(2), np.roll(np.eye(4), 1, axis=0)) / 2
    assert run(lab_of(rings, answers="rows"), batch=5)[1] == [[(0,), (4,)]]


def test_the_probability_is_one_over_the_members_left():
    lab = lab_of(CHAIN, answers="rows")
    assert run(lab, cannot=[0, 1, 2])[0].probability == pytest.approx(1 / 3)
    loop = run(lab)[0]
    assert loop.probability == 1
    assert np.allclose(loop.candidates.weights(loop.likeliest()), CHAIN)


def test_per_cost_buys_the_cheap_pair_and_equals_adaptive_at_equal_costs():
    designer, made = play(lab_of(CHAIN, answers="rows"), policy="per-cost", costs={"x1": 9, 2: 0.5})
    assert (made, designer.cost) == ([(2,), (0,)], 1.5)
    for lab in labs(8, 14):
        assert play(lab, policy="per-cost", costs=[7] * 14)[1] == play(lab)[1]


@pytest.mark.parametrize("batch", [1, 3, "all"])
@pytest.mark.parametrize("rule", [1, "any"])
def test_a_budget_is_never_passed_and_a_variable_is_paid_once(rule, batch):
    each, stopped = np.random.default_rng(0).lognormal(size=14), []
    for lab in labs(12, 14):
        loop, rounds = run(lab, costs=Costs(each, 2.0), batch=batch, rule=rule, verify=2)
        distinct = list({v for planned in rounds for targets in planned for v in targets})
        assert loop.costs.spent == pytest.approx(each[distinct].sum())
        assert loop.costs.spent <= 2
        assert loop.over_budget != loop.identified
        stopped.append(loop.over_budget)
    assert 0 < sum(stopped) < len(stopped)


def test_the_designer_says_when_the_budget_stops_it():
    designer, _ = play(lab_of(CHAIN, answers="rows"), costs=[0.1, 5, 0.2], cost_budget=0.3)
    assert (designer.identified, designer.warnings) == (True, [])
    designer, _ = play(lab_of(CHAIN, answers="rows"), costs=[0.1, 5, 0.2], cost_budget=0.25)
    assert "0.15 of cost_budget = 0.25 is left" in designer.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"costs": {"x1": -1}}, "cost of x1 is -1"),
        ({"costs": [1, np.nan, 1]}, "cost of x1 is nan"),
        ({"costs": {"x1": "dear"}}, "cost of x1 is 'dear'"),
        ({"costs": {"X2": 1}}, "unknown variable 'X2'; did you mean 'x2'"),
        ({"costs": {3: 1}}, "unknown variable 3"),
        ({"costs": [1, 2]}, "3 numbers"),
        (
            {"costs": [3, 2, 4], "cost_budget": 1},
            "buys nothing: the cheapest variable, x1, costs 2",
        ),
        ({"cost_budget": -1}, "not negative"),
        ({"batch": 0}, "batch is a number"),
        ({"policy": dict}, "needs a method choose"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        Designer(np.eye(3) - CHAIN, ica="oracle", **options)


class InOrder:
    def __init__(self, order, states):
        self.order, self.states = iter(order), states

    def choose(self, state, rng):
        self.states.append(state)
        return next(self.order)


def test_a_class_is_new_for_each_run_and_sees_the_data_but_cannot_change_them():
    lab, states = lab_of(CHAIN, answers="rows"), []
    policy = partial(InOrder, [2, 0], states)
    assert [play(lab, policy=policy, costs=[1, 2, 3])[1] for _ in range(2)] == [[(2,), (0,)]] * 2
    ((targets, data),) = states[1].experiments
    assert (targets, states[1].costs.tolist(), states[1].candidates.count()) == ((2,), [1, 2, 3], 2)
    assert list(vars(states[1])) == ["candidates", "observed", "experiments", "costs"]
    assert data.shape == states[1].observed.shape == (3, 3)
    assert not any(x.flags.writeable for x in (data, states[1].observed, states[1].costs))


def test_experiments_that_the_policy_did_not_choose_are_counted():
    lab = lab_of(CHAIN, samples=500)
    assert run(lab, ica="llc")[0].not_by_policy == 3
    loop, rounds = run(lab, partial(InOrder, [2, 1, 0], []), "llc")
    assert (rounds, loop.not_by_policy) == ([[(2,)], [(1,)], [(0,)]], 0)
    assert run(lab, partial(InOrder, [2, 2, 2], []), "llc")[0].not_by_policy == 2
    assert len(run(lab, ica="llc", batch="all")[1]) == 1
    exact = lab_of(CHAIN, answers="rows")
    assert run(exact, lambda candidates, rng: 0)[0].not_by_policy == 1
    assert run(exact, verify=2)[0].not_by_policy == 2
