from dataclasses import replace

import pandas as pd
import pytest
from cyclex.analysis.summaries.labels import scale
from cyclex.analysis.summaries.vocabulary import Axis, Mode
from cyclex.analysis.topics import accuracy, right_graphs

from cyclex.reporting import vocabulary
from tests.analysis.frames import PAPER_ARMS, Shown, made_up, stopped, sweeps_of


def test_storage_types_and_row_order_do_not_matter():
    frame = made_up(arms=PAPER_ARMS, nodes=[12, 4], budget=[3, 10], noise=["laplace", "mixed"])
    frame = stopped(frame, frame.trial == 1)
    words = frame.select_dtypes(exclude=["number", "bool"]).columns
    variants = (
        frame.convert_dtypes(),
        frame.convert_dtypes(dtype_backend="pyarrow"),
        frame.astype(dict.fromkeys(words, "category") | {"nodes": float, "budget": float}),
    )
    (expected,) = sweeps_of(frame)
    scores = ["experiments", "unfinished", "correct", "warned", "fvs_open", "graph_id"]
    for variant in variants:
        (sweep,) = sweeps_of(variant[::-1])
        assert sweep.levels == expected.levels
        assert sweep.runs[scores][::-1].values.tolist() == expected.runs[scores].values.tolist()
    assert expected.levels["nodes"] == ["4", "12"]


def test_settings_that_do_not_apply_are_not_swept():
    oracle = made_up(samples=20000, strength=0.5)
    estimated = made_up(ica="calibrated", samples=500, intervention="soft", strength=0.1)
    (sweep,) = sweeps_of(pd.concat([oracle, estimated]))
    assert sweep.axes == ["intervention", "ica"]


def test_the_sizes_of_graph_files_are_not_an_axis():
    files = [made_up(graph=name, nodes=size, density=None) for name, size in (("1", 5), ("2", 9))]
    (sweep,) = sweeps_of(pd.concat(files))
    assert (sweep.axes, sweep.numeric_axes) == (["graph"], [])


@pytest.mark.parametrize(
    ("labels", "numbers"),
    [
        (["0.1", "1e-05", "n/a"], [0.1, 1e-5]),
        (["1.5/n", "2/n"], [1.5, 2]),
        (["0.2", "2/n"], None),
        (["0.2", "dense"], None),
    ],
)
def test_only_like_numbers_share_a_scale(labels, numbers):
    found = scale("density", labels)
    assert (found and list(found.values())) == numbers


def test_a_null_axis_of_an_older_run_is_its_default_and_its_version_is_the_first():
    old = made_up(ica="fastica")
    new = made_up(ica="fastica", confounders=[0, 2], verify="0", version="0.2.0")
    (sweep,) = sweeps_of(pd.concat([old, new]))
    assert sweep.axes == ["confounders"]
    assert sweep.runs.confounders.tolist() == ["0"] * 6 + ["2"] * 3
    assert "version (0.1.0 and 0.2.0)" in sweep.caveats(["confounders"])


def test_a_new_axis_and_a_new_mode_need_only_their_declarations():
    frame = made_up(ica=["oracle", "own:mode"], dose=[1, 2]).assign(relative_error=None)
    known = vocabulary(made_up())
    dose = Axis("Dose", 1, needs=("ica", frozenset({"own:mode"})))
    words = replace(
        known,
        axes={**known.axes, "dose": dose},
        modes={**known.modes, "own:mode": Mode("samples", gives_weights=False)},
    )
    (sweep,) = sweeps_of(frame, words)
    chart = Shown(right_graphs.exhibits(sweep)).charts["right-graphs"]
    points = chart.data[["ica", "dose"]].drop_duplicates().values.tolist()
    assert points == [["oracle", "n/a"], ["own:mode", "1"], ["own:mode", "2"]]
    assert not list(
        accuracy.exhibits(sweep)
    )  # a mode with no weights has no error, not a large one


def test_a_foreign_frame_is_refused_by_what_it_lacks():
    with pytest.raises(ValueError, match="lack status"):
        sweeps_of(made_up().drop(columns="status"))
