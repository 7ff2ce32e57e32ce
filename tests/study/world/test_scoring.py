import numpy as np
import pytest
from cyclex.study.world.scoring import average_precision, probability_bands, score
from sklearn import metrics
from sklearn.calibration import calibration_curve

PAIRS = ~np.eye(7, dtype=bool)


@pytest.mark.parametrize("seed", range(10))
def test_scores_agree_with_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    truth = PAIRS * (rng.random((7, 7)) < 0.3) * rng.normal(size=(7, 7))
    stated = PAIRS * rng.choice([0, 0, 0.15, 0.55, 1][: 1 + seed], (7, 7))  # with many ties
    edges, scores = truth[PAIRS] != 0, stated[PAIRS]
    area = metrics.average_precision_score(edges, scores)
    assert average_precision(stated, truth) == pytest.approx(area)
    marks = score(stated, truth)
    assert marks.f1 == pytest.approx(metrics.f1_score(edges, scores > 0))
    assert marks.shd == (edges != (scores > 0)).sum()
    pairs, expected, true = probability_bands(stated, truth)
    shares = np.array([true, expected])[:, pairs > 0] / pairs[pairs > 0]
    assert shares == pytest.approx(np.array(calibration_curve(edges, scores, n_bins=10)))
