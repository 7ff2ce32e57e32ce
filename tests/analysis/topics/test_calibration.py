import numpy as np
import pandas as pd
import pytest
from cyclex.analysis.topics import calibration
from cyclex.study.world.scoring import probability_bands

from tests.analysis.frames import Shown, made_up, sweeps_of


def judged(trials, came_true):
    """Runs of one experiment, whose probabilities p come true with the chance `came_true(p)`."""
    rng = np.random.default_rng(0)
    runs = made_up(trials=trials, ica="calibrated")
    steps = pd.concat(
        runs.assign(step=step, experiments=step, finished=step > 0) for step in (0, 1)
    )
    stated = rng.random((len(steps), 10, 10))
    bands = [probability_bands(x, rng.random(x.shape) < came_true(x)) for x in stated]
    columns = dict(zip(calibration._COUNTS, zip(*bands, strict=True), strict=True))
    steps = steps.assign(**columns, probability=0.5, correct=steps.trial % 4 < 2 - steps.step)
    return Shown(calibration.exhibits(sweeps_of(runs)[0], steps))


def test_honest_probabilities_lie_on_the_diagonal_and_bold_ones_do_not():
    honest, bold = judged(200, lambda p: p), judged(200, lambda p: p / 2)
    assert "edges came true to within 5 points in all of the 20 bands" in honest.text
    assert not honest.findings[0].small_print
    assert "Chance cannot explain" in bold.findings[0].small_print
    bands = bold.tables["edge-reliability"].data
    assert bands.value.to_numpy() == pytest.approx(bands.stated.to_numpy() / 2, abs=0.04)
    assert bands.cases.sum() == 2 * 200 * 90
    assert bold.tables["model-reliability"].data.value.tolist() == [0.5, 0.25]
    assert "stated 50% and had 25% (after each experiment)" in bold.text


def test_few_graphs_give_only_tables():
    few = judged(20, lambda p: p)
    assert (len(few.tables), few.charts, few.findings) == (2, {}, [])
