import itertools
import re

import matplotlib
import numpy as np
import pytest
from cyclex.analysis.drawing import figures, style
from cyclex.analysis.drawing.looks import look_of
from cyclex.analysis.topics import accuracy, cost, policies, right_graphs
from matplotlib.backends.backend_agg import FigureCanvasAgg

from tests.analysis.frames import PAPER_ARMS, made_up, shown, stopped

OWN = ("_mine:$\\broken{$" + "x" * 90, None)


def chart(kind):
    if kind == "lines":
        frame = made_up(arms=(*PAPER_ARMS, OWN), nodes=[4, 9, 30], graph=["modular", "$\\a$.gml"])
        return shown(cost, frame.assign(fvs_optimal=frame.nodes < 30)).charts["interventions"]
    if kind == "strips":
        axes = {"samples": [500, 5000], "noise": ["mixed", "laplace"]}
        frame = made_up(ica=["fastica", "calibrated"], nodes=[4, 8, 12], **axes)
        return shown(cost, frame.assign(shd=frame.trial)).charts["interventions"]
    if kind == "stack":
        frame = made_up(ica=["fastica", "calibrated"], noise=["mixed", "laplace", "uniform"])
        return shown(right_graphs, frame.assign(shd=frame.trial)).charts["right-graphs"]
    if kind == "dots":
        return shown(policies, made_up(arms=(*PAPER_ARMS, OWN))).charts["paired"]
    if kind == "dots on a log scale":
        frame = made_up(ica="fastica", noise=list("abcde"), samples=[500, 900])
        frame["relative_error"] = np.logspace(-6, 0, len(frame))
        return shown(accuracy, frame).charts["error"]
    samples = 500 if kind == "error-histogram" else [500, 5000, 90000]
    frame = made_up(ica=["fastica", "calibrated"], samples=samples, nodes=[4, 8, 12])
    return shown(accuracy, stopped(frame, frame.samples * frame.nodes == 2000)).charts[kind]


@pytest.mark.parametrize("width", [style.FULL_WIDTH, style.COLUMN_WIDTH])
@pytest.mark.parametrize(
    "kind",
    [
        *("lines", "strips", "stack", "dots", "dots on a log scale"),
        *("error", "error-histogram", "error-heat-map"),
    ],
)
def test_nothing_is_cut_off_and_no_legend_covers_data(kind, width):
    with style.house_style():
        figure = figures.draw(chart(kind), width)
        FigureCanvasAgg(figure)
        figure.draw_without_rendering()
        ink = figure.get_tightbbox()
        page = figure.bbox_inches.padded(0.01)
        assert page.contains(*ink.min)
        assert page.contains(*ink.max)
        assert figure.get_figheight() < 9
        for axes in figure.axes:
            low, high = axes.get_xlim()
            ticks = [x for x in axes.get_xticklabels() if low <= x.get_position()[0] <= high]
            boxes = [tick.get_window_extent() for tick in ticks]
            assert not any(one.overlaps(other) for one, other in itertools.pairwise(boxes))
        for legend in figure.legends:
            assert not any(legend.get_window_extent().overlaps(x.bbox) for x in figure.axes)


def test_the_lines_drawn_are_the_charts_data():
    drawn = chart("lines")
    with style.house_style():
        figure = figures.draw(drawn, style.FULL_WIDTH)
    data = drawn.data[(drawn.data.graph == "modular") & (drawn.data.arm == "random")]
    colour = look_of(drawn.roles["random"]).colour
    (line,) = (x for x in figure.axes[0].lines if x.get_color() == colour)
    np.testing.assert_allclose(line.get_xydata(), np.c_[[4, 9, 30], data.value])
    assert any(text.get_text().startswith("_mine:$") for text in figure.legends[0].get_texts())


def test_panels_share_their_axes_and_each_cost_has_its_strip_of_right_graphs():
    with style.house_style():
        figure = figures.draw(chart("strips"), style.FULL_WIDTH)
    assert len(figure.axes) == 4
    assert len(figure.legends) == 1
    figure.axes[0].set(xlim=(1, 99), ylim=(2, 77))
    for axes in figure.axes:
        assert (axes.get_xlim(), axes.get_ylim()) == ((1, 99), (2, 77))
        (strip,) = axes.child_axes
        np.testing.assert_allclose(
            [line.get_ydata() for line in strip.lines], np.full((2, 3), 1 / 3)
        )


@pytest.mark.parametrize(
    ("costs", "scale"),
    [([1, 5, 9, 30], "linear"), ([1, 3, 9, 900], "log"), ([0, 1, 9, 900], "symlog")],
)
def test_the_values_choose_the_scale_and_every_point_is_in_view(costs, scale):
    frame = made_up(trials=1, nodes=[4, 5, 6, 7]).assign(experiments=costs, fvs=None)
    with style.house_style():
        (axes,) = figures.draw(shown(cost, frame).charts["interventions"], style.FULL_WIDTH).axes
    assert axes.get_yscale() == scale
    assert axes.get_ylim()[0] < min(costs) < max(costs) < axes.get_ylim()[1]


def test_the_pdf_is_vector_with_embedded_truetype_whatever_the_users_settings():
    drawn = shown(cost, made_up(nodes=[4, 9])).charts["interventions"]
    with matplotlib.rc_context({"pdf.fonttype": 3, "text.usetex": True, "savefig.bbox": "tight"}):
        files = figures.render(drawn, style.FULL_WIDTH)
        assert matplotlib.rcParams["pdf.fonttype"] == 3
    assert b"/FontFile2" in files["pdf"]
    assert not re.search(rb"/Type3|/Subtype /Image", files["pdf"])
    assert b"/MediaBox [ 0 0 396 " in files["pdf"]
    assert files == figures.render(drawn, style.FULL_WIDTH)
