import numpy as np
import pytest
from cyclex.study.inference.diagnostics.overidentification import ResidualCovariances

from cyclex import Designer
from tests.study.ica.experiments import STABLE, Bench, fit_of


def test_the_weights_invert_the_total_effects():
    bench = Bench(STABLE, hidden=((0, 4),))
    designer, made = bench.play("llc")
    assert sorted(made) == [(v,) for v in range(6)]
    totals = np.array([np.polyfit(bench.data([v])[:, v], bench.data([v]), 1)[0] for v in range(6)])
    rows = np.linalg.inv(totals.T)
    expected = np.eye(6) - rows / rows.diagonal()[:, None]
    assert np.allclose(designer.weights(), expected * (STABLE != 0))
    assert fit_of(designer).estimate.confounded == ((0, 4),)
    claims = fit_of(designer).estimate.bounds.intervals(designer.candidates)
    assert ((claims.low <= STABLE) & (claims.high >= STABLE)).all()
    assert not designer.warnings


@pytest.mark.parametrize(("targets", "most"), [(2, 6), ("any", 5)])
def test_several_targets_meet_the_pair_condition(targets, most):
    bench = Bench(STABLE, gaussian=True)
    designer, made = bench.play("llc", targets=targets)
    assert bench.is_found(designer)
    assert len(made) <= most
    for cause, effect in np.argwhere(1 - np.eye(6)):
        assert any(cause in chosen and effect not in chosen for chosen in made)


def test_a_variable_is_unresolved_until_all_others_were_set():
    bench = Bench(STABLE)
    designer = Designer(bench.data(), ica="llc")
    for variable in range(5):
        designer.tell(variable, bench.data([variable]))
    assert fit_of(designer).needs.unresolved == (0, 1, 2, 3, 4)
    assert designer.suggest() == (5,)


def test_a_side_effect_is_warned_of():
    bench = Bench(STABLE)
    designer = Designer(bench.data(), ica="llc")
    for variable in range(6):
        designer.tell(variable, bench.data({variable, 2} if variable == 1 else [variable]))
    assert "not related as in the observations" in designer.warnings[0]


def test_soft_and_clamped_targets_are_refused():
    with pytest.raises(ValueError, match="cannot learn from 'soft'"):
        Bench(STABLE, setting="weaken").play("llc")
    with pytest.raises(ValueError, match="use 'joint'"):
        Bench(STABLE, setting="clamp").play("llc")


@pytest.mark.parametrize("targets", [1, 2])
def test_measurement_noise_breaks_the_equations_left_over(targets):
    designer, _ = Bench(STABLE, 5000, measurement_noise=0.4).play("llc", targets=targets)
    assert any("measured with noise" in warning for warning in designer.warnings)


def test_with_hidden_causes_alone_the_score_for_measurement_noise_is_standard_normal(monkeypatch):
    scores, score = [], ResidualCovariances._noise_score
    monkeypatch.setattr(
        ResidualCovariances, "_noise_score", lambda *given: scores.append(score(*given)) or 0.0
    )
    for seed in range(30):
        _ = Bench(STABLE, 1000, hidden=((0, 4), (1, 2)), seed=seed).play("llc")[0].warnings
    assert abs(np.mean(scores)) < 0.6
    assert 0.6 < np.std(scores) < 1.4
