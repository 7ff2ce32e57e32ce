import pickle

import numpy as np
import pytest

from cyclex.advice import advise
from tests.cyclex.advice.pathway import NAMES, sample

SHIFTS, UNITS = np.arange(6) * 100.0, np.array([1e-3, 1, 20, 1, 1e4, 0.5])


def in_other_units(table):
    return SHIFTS + UNITS * table


def true_means(*targets, value):
    """Without noise the system is at its mean, and the same noise cancels in a difference."""
    held, at_zero = (sample(*targets, rows=1, clamp=level).iloc[0] for level in (value, 0.0))
    return in_other_units(held - at_zero)


@pytest.fixture(scope="module")
def identified():
    done = {target: in_other_units(sample(target)) for target in ("raf", "akt")}
    return advise(in_other_units(sample()), done)


@pytest.mark.parametrize("targets", [("egf",), ("mek",), ("tor",), ("erk", "akt")])
def test_an_identified_model_predicts_closely(identified, targets):
    truth = true_means(*targets, value=0.9)
    frame = identified.predict({target: truth[target] for target in targets})
    assert (list(frame.index), list(frame.columns)) == (NAMES, ["mean", "low", "high"])
    assert ((frame.low <= truth) & (truth <= frame.high)).all()
    assert (frame.high - frame.low < 0.3 * in_other_units(sample()).std()).all()
    assert frame.attrs["notes"] == []


def test_an_unidentified_model_spans_its_members():
    truth, observed = true_means("mek", value=1.0), in_other_units(sample())
    frame = advise(observed).predict({"mek": truth["mek"]})
    assert ((frame.low <= truth) & (truth <= frame.high)).all()
    widths = (frame.high - frame.low) / observed.std()
    assert widths["egf"] < 0.2 < 1 < widths["erk"]


@pytest.mark.parametrize("ica", ["calibrated", "joint"])
def test_gaussian_noise_sets_no_limit(ica):
    frame = advise(sample(gaussian=True, rows=500), ica=ica).predict({"mek": 1.0})
    assert np.isinf(frame.high["erk"])
    assert any("do not limit" in note for note in frame.attrs["notes"])


def test_a_value_outside_the_observed_range_is_said(identified):
    with pytest.warns(UserWarning, match="raf = 150 is outside the observed range"):
        assert identified.predict({"raf": 150}).attrs["notes"]


@pytest.mark.parametrize(
    ("values", "cause"),
    [({}, "values to hold"), ({"rav": 1}, "did you mean"), ({"raf": np.nan}, "finite number")],
)
def test_bad_values(identified, values, cause):
    with pytest.raises(ValueError, match=cause):
        identified.predict(values)


def test_stored_advice_predicts_the_same(identified):
    again = pickle.loads(pickle.dumps(identified))
    assert again == identified
    assert again.predict({"raf": 100}).equals(identified.predict({"raf": 100}))


@pytest.mark.parametrize("ica", ["calibrated", "joint"])
@pytest.mark.parametrize("rows", [3, 300])
def test_data_that_contradict_the_prediction_are_named(ica, rows):
    done = [(target, sample(target)) for target in ("raf", "akt")]
    strange = sample("mek", rows=rows, clamp=1.0)
    strange["tor"] += 5
    (warning, *_) = advise(sample(), [*done, ("mek", strange)], ica=ica).warnings
    assert "tor" in warning and "egf" not in warning and "predict" in warning
