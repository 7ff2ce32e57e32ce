import pandas as pd
from cyclex.analysis.drawing.looks import look_of
from cyclex.analysis.topics import accuracy, cost, policies, right_graphs, spending, success
from cyclex.analysis.topics.pages import MOST_PANELS
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.analysis.frames import PAPER_ARMS, Shown, made_up, shown, stopped, sweeps_of

VALUES = {
    "nodes": [5, 8, 13],
    "density": ["0.1", "0.2", "0.3", "0.4"],
    "graph": ["erdos-renyi", "modular", "small-world"],
    "noise": ["mixed", "laplace", "uniform"],
    "ica": ["oracle", "calibrated", "jacobian"],
    "samples": [500, 2000, 8000],
    "targets": ["1", "2", "any"],
    "budget": [1, 4],
}


@settings(derandomize=True, deadline=None, max_examples=12)
@given(st.sets(st.sampled_from(sorted(VALUES)), max_size=5), st.integers(1, 3))
def test_whatever_is_swept_is_told_apart_or_announced(swept, arms):
    axes = {axis: VALUES[axis] for axis in sorted(swept)}
    frame = made_up(trials=1, arms=PAPER_ARMS[:arms], **{"ica": "calibrated"} | axes)
    (sweep,) = sweeps_of(stopped(frame, frame.index % 3 == 1))
    for topic in (cost, policies, accuracy, success, right_graphs, spending):
        exhibits = Shown(topic.exhibits(sweep))
        for chart in exhibits.charts.values():
            assert len(chart.data[[*chart.facets, "measure"]].drop_duplicates()) <= MOST_PANELS
        texts = [(x.note, x.data) for x in exhibits.charts.values()]
        for text, data in texts + [(x.caption, x.data) for x in exhibits.tables.values()]:
            assert {"runs", "unfinished", "right_graphs"} <= set(data)
            for axis in swept - set(data):
                narrowed = axis == "ica" and "use calibrated ICA" in text
                narrowed |= axis == "budget" and "at the largest budget" in text
                assert narrowed or f"{sweep.words.noun(axis)} (" in text.partition("Pooled over")[2]
            if "ica" in data and data.ica.astype(str).str.contains("jacobian").any():
                assert "jacobian (oracle)" in set(data.ica)
                assert "is an oracle" in text


def test_panels_that_cannot_be_pooled_go_on_further_pages():
    targets = ["1", "2", "3", "4", "any"]
    axes = {"nodes": [20, 30, 40], "draws": [10, 20, 30], "targets": targets}
    frame = made_up(trials=1, arms=PAPER_ARMS, **axes)
    pages = [chart for name, chart in shown(cost, frame).charts.items() if "heat-map" in name]
    assert [len(chart.data) for chart in pages] == [12 * 9, 3 * 9]


def test_a_policy_looks_the_same_in_every_sweep_and_like_no_other():
    names = ["optimal", "prior", "random", "random-pruned", "max-degree", "max-degree-pruned"]
    everyone = [("adaptive", "auto")] + [(name, None) for name in [*names, "a:f", "b:f"]]
    frame = pd.concat([made_up("all", arms=everyone), made_up("some", arms=everyone[-1:])])
    first, second = (
        Shown(cost.exhibits(sweep)).charts["interventions"].roles for sweep in sweeps_of(frame)
    )
    assert look_of(first["b:f"]) == look_of(second["b:f"])
    looks = [look_of(role) for role in first.values() if role.kind == "policy"]
    assert len({look.colour for look in looks}) == len({look.marker for look in looks}) == 9
