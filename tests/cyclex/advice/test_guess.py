import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cyclex.study.equivalence import stability
from cyclex.study.ica.protocol import IcaError, Mode

from cyclex.advice import advise, learning
from cyclex.simulation import simulate
from tests.cyclex.advice.pathway import EDGES, NAMES, sample

OBSERVED = sample(rows=1500)
CHAIN = {("a", "b"), ("b", "c"), ("c", "d")}


def arrows(advice):
    return {edge[:2] for edge in advice.best_guess}


def blurred_chain(count):
    """Measurement noise and saturation: no linear model fits."""
    rng = np.random.default_rng(0)
    values = rng.exponential(size=(count, 4)) - 1
    for effect in range(1, 4):
        values[:, effect] += 2.5 * np.tanh(values[:, effect - 1] / 4)
    return pd.DataFrame(values + 0.35 * rng.normal(size=values.shape), columns=list("abcd"))


@pytest.fixture(scope="module")
def rough():
    return advise(blurred_chain(3000), stable=True)


def test_where_several_models_fit_the_guess_is_the_stable_one_at_even_odds():
    advice = advise(OBSERVED)
    assert arrows(advice) == set(EDGES) and not advice.identified
    chance = {edge[:2]: edge["presence"] * edge["direction"] for edge in advice.best_guess}
    assert (chance["raf", "mek"], chance["akt", "tor"]) == pytest.approx((0.5, 1), abs=0.02)
    assert "Best guess, which is not established" in str(advice)


def test_more_samples_bring_no_spurious_edges(rough):
    more = advise(blurred_chain(30_000), stable=True)
    assert len(more.edges) + len(more.undecided) > 3
    assert arrows(rough) == arrows(more) == CHAIN
    assert any("--least-effect" in note for note in more.notes)


def test_gaussian_noise_gives_no_sure_direction():
    chain = np.random.default_rng(0).normal(size=(400, 3)).cumsum(axis=1)
    guess = advise(chain, stable=True).best_guess
    assert {frozenset(edge[:2]) for edge in guess} == {frozenset(("x1", x)) for x in ("x0", "x2")}
    assert all(edge.direction < 0.8 < edge.presence for edge in guess)


def test_least_effect_is_standardised():
    spread = OBSERVED.std()
    strong = {(s, t) for (s, t), w in EDGES.items() if abs(w) * spread[s] / spread[t] > 0.6}
    assert 0 < len(strong) < len(EDGES)
    assert arrows(advise(OBSERVED * [1, 10, 1, 1e3, 1, 1], least_effect=0.6)) == strong


def test_the_search_keeps_to_what_the_user_knows():
    found = arrows(advise(blurred_chain(1000), no_causes="b", require="a:d", forbid=[("c", "d")]))
    assert ("a", "d") in found and ("c", "d") not in found
    assert "b" not in {target for _, target in found}


def test_an_experiment_that_cannot_be_pooled_is_named_and_does_no_harm():
    advice = advise(blurred_chain(3000), {"d": blurred_chain(500) * 3}, stable=True)
    assert arrows(advice) == CHAIN
    assert any("on d: they cannot be pooled" in note for note in advice.notes)


def test_there_is_a_guess_where_the_mode_fails(monkeypatch):
    def fail(data, options):
        raise IcaError("it broke down")

    monkeypatch.setattr(learning, "mode_named", lambda name: Mode(fail, tests=True))
    advice = advise(blurred_chain(3000), stable=True)
    assert (advice.identified, advice.edges, advice.next, arrows(advice)) == (False, [], [], CHAIN)
    assert "it broke down" in advice.warnings[0]


@pytest.mark.parametrize(
    ("unit", "ica"), [(1e200, "calibrated"), (1e-200, "calibrated"), (10, "fastica")]
)
def test_units_do_not_matter(unit, ica):
    plain, scaled = (advise(OBSERVED * each, ica=ica, stable=True) for each in (1, unit))
    assert arrows(plain) == arrows(scaled) == set(EDGES)
    assert [e.weight for e in scaled.edges] == pytest.approx([e.weight for e in plain.edges], 1e-3)


def test_files_keep_the_guess_apart(rough, tmp_path):
    for name, guess in (
        ("a.graphml", False),
        ("b.graphml", True),
        ("c.csv", True),
        ("d.svg", False),
    ):
        rough.write(tmp_path / name, guess)
    certain, guessed = (nx.read_graphml(tmp_path / f"{name}.graphml") for name in "ab")
    assert set(certain.edges) == {edge[:2] for edge in rough.edges}
    assert json.loads(certain.graph["best_guess"]) == rough.to_dict()["best_guess"]
    assert (set(guessed.edges), guessed.graph["guess"]) == (CHAIN, True)
    assert pd.read_csv(tmp_path / "c.csv").to_dict("records") == rough.to_dict()["best_guess"]
    assert "Best guess" in (tmp_path / "d.svg").read_text()


@pytest.mark.parametrize(
    "known",
    [
        {"stable": True},
        {"forbid": "egf->erk,erk->tor"},
        {"forbid": ("mek", "raf"), "require": ["erk:akt"]},
        {"require": [(0, 1), ("ERK", "akt")]},
    ],
)
def test_knowledge_saves_the_experiments(known):
    advice = advise(OBSERVED, **known)
    assert (advice.identified, advice.next, advice.warnings) == (True, [], [])
    assert {edge[:2] for edge in advice.edges} == set(EDGES)
    assert "Identified, if what you stated is true" in str(advice)


@pytest.mark.parametrize(
    ("known", "words"),
    [
        ({"forbid": "akt->tor"}, "no edge akt -> tor"),
        ({"require": "egf->tor"}, "an edge egf -> tor"),
        ({"no_causes": "mek"}, "mek has no causes"),
    ],
)
def test_knowledge_against_the_data_is_named(known, words):
    advice = advise(OBSERVED, **known)
    assert advice.candidates == 4
    assert [words in warning and "contradicts" in warning for warning in advice.warnings] == [True]


def test_too_many_models_to_check_for_stability_are_noted(monkeypatch):
    monkeypatch.setattr(stability, "_MOST_MEMBERS", 1)
    advice = advise(OBSERVED, stable=True)
    assert (advice.candidates, arrows(advice)) == (4, set(EDGES))
    assert "too many models to check" in advice.notes[0]


def test_what_cannot_be_set_is_not_suggested():
    barred, done = ["raf", "mek", "akt", "tor"], {}
    while targets := (advice := advise(OBSERVED, done, cannot=barred)).next:
        assert advice.out_of_reach == [["akt", "tor"]]
        done[targets[0]] = sample(*targets)
    assert (list(done), advice.candidates) == (["erk"], 2)
    assert "akt, tor stay undecided, since you cannot set" in str(advice)
    assert not advise(OBSERVED, cannot=NAMES, targets="any", verify="all").next


@pytest.mark.parametrize(
    ("known", "cause"),
    [
        ({"forbid": "raf"}, "takes edges as"),
        ({"forbid": "raf->mekk"}, "forbid: 'mekk' is not one of the variables; did you mean 'mek'"),
        ({"require": "raf:raf"}, "two different variables"),
        ({"require": "raf:mek", "no_causes": "mek"}, "raf -> mek is required, but"),
        ({"cannot": "nobody"}, "cannot: 'nobody' is not"),
        ({"least_effect": -1}, "0 or more"),
        ({"least_effect": float("nan")}, "0 or more"),
        ({"ica": "oracle"}, "reads the true model"),
    ],
)
def test_bad_statements_name_the_cause(known, cause):
    with pytest.raises(ValueError, match=cause):
        advise(OBSERVED, **known)


def test_low_power_is_not_taken_for_misfit():
    lab = simulate(seed=2, nodes=10, radius=0.9, samples=1000)
    advice = advise(lab.observe(), {v: lab.intervene((v,)) for v in range(10)}, ica="llc")
    assert ["More samples will help" in warning for warning in advice.warnings] == [True]
    assert arrows(advice) == {(f"x{j}", f"x{i}") for i, j in np.argwhere(lab.weights)}
    assert not any("no model fits" in note for note in advice.notes)
