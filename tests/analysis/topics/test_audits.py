import math

import numpy as np
import pytest
from cyclex.analysis.topics import samplers, theory

from tests.analysis.frames import made_up, shown

ARMS = (("adaptive", "uniform"), ("adaptive", "greedy"))


def test_a_fair_estimator_meets_the_papers_bounds_and_a_biased_one_does_not():
    rng = np.random.default_rng(0)
    frame = made_up(trials=6, arms=ARMS, draws=[10, 2000]).assign(benefit=0.5)
    frame["benefit_errors"] = [
        1 - ((rng.multinomial(draws, [p, 1 - p], 400) / draws) ** 2).sum(axis=1) - 0.5
        for draws, p in zip(
            frame.draws, np.where(frame.sampler == "uniform", 0.5, 0.9), strict=True
        )
    ]
    exhibits = shown(theory, frame)
    table = exhibits.tables["estimator"].data.set_index(["sampler", "draws"])
    fair = table.loc["uniform", "10"]
    assert fair.predicted_bias == pytest.approx(-0.05)
    assert fair.bias == pytest.approx(-0.05, abs=0.005)
    assert fair.bound == pytest.approx(0.1 + math.sqrt(0.2 * math.log(40)))
    assert table.share_past.tolist() == [0, 0, 0, 1]
    assert (
        "held with uniform sampling. It was reached more often with greedy sampling (50.0%)"
        in exhibits.text
    )
    assert len(set(exhibits.charts["estimator"].data.sampler)) == 5


def test_a_violation_of_submodularity_is_alarming_and_counted_once_per_graph():
    frame = made_up(arms=ARMS).assign(submodularity_checks=10)
    frame["submodularity_violations"] = frame.trial == 0
    (finding,) = shown(theory, frame).findings
    assert "in 1 of 30 exhaustive checks on 3 classes" in finding.text
    assert finding.alarming


def test_samplers_are_timed_only_where_they_had_work():
    frame = made_up(arms=(*ARMS, ("random", None)))
    frame["marginal_error"] = [0.01, 0.2, None, 0.03, 0.4, None, None, None, None]
    frame["sampler_seconds"] = np.where(frame.trial < 2, 0.004, 0)
    table = shown(samplers, frame).tables["samplers"].data
    assert table.sampler.tolist() == ["uniform", "greedy"]
    assert table.marginal_error.tolist() == pytest.approx([0.02, 0.3])
    assert table[["runs", "audited", "median_milliseconds"]].values.tolist() == [[3, 2, 4]] * 2
