"""Every mode's advice is checked, and no row counts twice."""

import numpy as np
import pandas as pd
import pytest

from cyclex.advice import advise
from tests.cyclex.advice.pathway import EDGES, sample


def pair(weight, rng):
    cause = rng.laplace(size=5000)
    return pd.DataFrame({"a": cause, "b": weight * cause + rng.laplace(size=5000)})


@pytest.mark.parametrize(("weight", "is_dropped"), [(0.15, True), (0.9, False)])
def test_an_edge_that_thresholds_drop_gives_a_warning(weight, is_dropped):
    advice = advise(pair(weight, np.random.default_rng(0)), ica="fastica")
    assert (not advice.edges) == is_dropped
    assert any("other causes to b" in warning for warning in advice.warnings) == is_dropped
    assert bool(advice.warnings) == is_dropped


def test_fastica_is_warned_of_gaussian_noise():
    assert any(
        "Gaussian" in text
        for text in advise(sample(gaussian=True, rows=500), ica="fastica").warnings
    )


def test_fastica_leaves_out_what_it_cannot_unmix():
    advice = advise(sample(), {"raf": sample("raf", clamp=1.0)}, ica="fastica")
    assert any("left out the experiment on raf" in note for note in advice.notes)


@pytest.mark.parametrize("ica", ["calibrated", "joint"])
def test_repeated_rows_and_files_count_once(ica):
    done = [(target, sample(target)) for target in ("raf", "akt")]
    once = advise(sample(), done, ica=ica)
    twice = advise(pd.concat([sample()] * 3), [*done, done[0]], ica=ica)
    assert twice.edges == once.edges and {edge[:2] for edge in once.edges} == set(EDGES)
    assert ["duplicates" in warning for warning in twice.warnings] == [True, True]
    assert str(twice).startswith("Identified")


def test_the_observations_given_as_an_experiment_are_no_evidence():
    advice = advise(sample(), {"raf": sample()})
    assert advice.candidates == 4 and "rows of the observations" in advice.warnings[0]


@pytest.mark.parametrize("digits", [0, 1])
def test_ties_from_rounding_are_no_duplicates(digits):
    rounded = (3 * pair(0.9, np.random.default_rng(1))).round(digits)
    assert rounded.duplicated().any()
    assert not any("duplicate" in warning for warning in advise(rounded).warnings)


def test_measurement_noise_is_reported_in_the_units_of_the_data():
    rng = np.random.default_rng(0)

    def read(*targets):
        table = 10 * sample(*targets, rows=5000)
        return table.assign(mek=table.mek + rng.normal(0, 3, len(table)))

    advice = advise(read(), {name: read(name) for name in ("raf", "mek", "akt")}, ica="joint")
    assert {edge[:2] for edge in advice.edges} == set(EDGES)
    assert advice.measurement_noise["mek"] == pytest.approx(3, rel=0.15)
    assert "Measurement noise, s.d." in str(advice)
    assert advise(sample(), ica="joint").measurement_noise == {}
