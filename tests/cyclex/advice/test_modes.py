"""What a mode tells `advise` reaches the user, and no more than that."""

import copy
import json
import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica import calibrated
from cyclex.study.ica.protocol import Fit, Mode, Needs, Options
from cyclex.study.inference.intervals import Intervals

from cyclex.advice import advise, learning
from cyclex.advice.edges import Edge
from tests.cyclex.advice.pathway import sample

CHAIN = np.array([[0, 0, 0], [0.5, 0, 0], [0, -0.25, 0]])
DATA = np.random.default_rng(0).laplace(size=(300, 3)) @ np.linalg.inv(np.eye(3) - CHAIN).T


class Told(Fit):
    candidates, needs = EquivalenceClass(np.eye(3) - CHAIN), Needs()

    def after(self, experiment):
        return self

    def diagnostics(self, candidates):
        return ()

    @property
    def estimate(self):
        fit = calibrated.fit(DATA, Options(0, "abc"))
        estimate = replace(fit.estimate, confounded=((2, 0),))
        intervals = Intervals(CHAIN - 0.125, CHAIN + 0.125, 0.07)
        vars(estimate)["bounds"] = SimpleNamespace(intervals=lambda _: intervals)
        return estimate


class Unsure(Told):
    needs = Needs(unresolved=(2,))


@pytest.fixture
def advice_from(monkeypatch):
    def advice(fit, **traits):
        mode = replace(
            Mode(lambda data, options: options.progress("unmixing") or fit), tests=True, **traits
        )
        monkeypatch.setattr(learning, "mode_named", lambda name: mode)
        return advise(DATA)

    return advice


def test_an_edge_is_still_a_triple():
    edge = Edge("a", "b", 0.5, low=0.4, high=0.6)
    assert (edge, edge[2], edge[:2]) == (("a", "b", 0.5), 0.5, ("a", "b"))
    assert edge._asdict() == {"source": "a", "target": "b", "weight": 0.5}
    for same in (edge, copy.deepcopy(edge), pickle.loads(pickle.dumps(edge))):
        assert (same["low"], same.high, same["source"]) == (0.4, 0.6, "a")


def test_claims_are_in_the_json_and_in_words(advice_from):
    advice = advice_from(Told(), assumptions=("no measurement noise",))
    found = json.loads(json.dumps(advice.to_dict()))
    first = {"source": "x0", "target": "x1", "weight": 0.5, "low": 0.375, "high": 0.625}
    assert (found["edges"][0], found["absent_below"]) == (first, 0.07)
    assert found["confounded"] == [["x0", "x2"]]
    for words in ("(0.375 to 0.625)", "at most 0.07 s.d.", "x0 and x2", "no measurement noise"):
        assert words in str(advice)


def test_the_causes_of_an_unresolved_variable_are_not_established(advice_from):
    advice = advice_from(Unsure())
    assert (advice.identified, advice.candidates, advice.unresolved) == (False, None, ["x2"])
    assert (advice.edges, advice.undecided) == ([("x0", "x1", 0.5)], [("x1", "x2", False)])


def test_a_mode_without_weights_gives_none(advice_from, tmp_path):
    advice = advice_from(Told(), gives_weights=False)
    assert [edge.weight for edge in advice.edges] == [None, None]
    for suffix in ("csv", "graphml"):
        advice.write(tmp_path / f"graph.{suffix}")
    assert "x0,x1,\n" in (tmp_path / "graph.csv").read_text()


def test_only_a_long_fit_shows_progress(advice_from, monkeypatch, capsys):
    for beat in (3600, 1e-4):
        monkeypatch.setattr("cyclex.heartbeat._BEAT", beat)
        advice_from(Told())
        out, err = capsys.readouterr()
        assert (out, " s] " in err) == ("", beat < 1)


def test_the_limits_of_a_mode_are_kept(advice_from):
    with pytest.raises(ValueError, match="limit is 2"):
        advice_from(Told(), most_variables=2)
    with pytest.raises(ValueError, match="needs 500 observations"):
        advice_from(Told(), fewest_samples=lambda variables: 500)


def test_verify_asks_for_that_many_more_experiments():
    done = {}
    while targets := tuple((advice := advise(sample(), done, verify=2)).next):
        assert ("to check" in str(advice)) == (len(done) >= 2)
        done[targets] = sample(*targets)
    assert len(done) == 4
