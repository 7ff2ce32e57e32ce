import itertools

import networkx as nx
import numpy as np
import pytest
from cyclex.analysis.drawing import style
from cyclex.analysis.drawing.networks import Network, canvas
from cyclex.analysis.drawing.pictures import Step, draw_graph, draw_trial
from cyclex.analysis.drawing.storyboard import storyboard
from matplotlib.figure import Figure

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["$\\broken{$", "<b>&", "Жß"]
TWO_CYCLE = [
    Step((), np.array([[0, 0, 1], [1, 1, 0], [1, 1, 0]], bool), 2),
    Step((0,), np.array([[0, 0, 1], [0, 1, 0], [1, 0, 0]], bool), 1),
]


@pytest.mark.parametrize(
    ("suffix", "start"), [("PNG", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_the_suffix_chooses_the_format(tmp_path, suffix, start):
    edges = [(NAMES[0], NAMES[1], 2.0), (NAMES[1], NAMES[0], -0.25)]
    draw_graph(edges, NAMES, tmp_path / f"graph.{suffix}", undecided=NAMES[2:])
    assert (tmp_path / f"graph.{suffix}").read_bytes().startswith(start)


def test_bad_input_is_named_and_writes_nothing(tmp_path):
    with pytest.raises(ValueError, match=r"\.png, \.pdf or \.svg"):
        draw_trial([], TWO_CYCLE, tmp_path / "trial.docx")
    with pytest.raises(ValueError, match="nothing to draw"):
        draw_trial([], [], tmp_path / "trial.png")
    with pytest.raises(ValueError, match="'b'"):
        draw_graph([("a", "b", 1.0)], ["a"], tmp_path / "graph.png")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("count", "density"), [(1, 0), (12, 0.3), (20, 0), (60, 0.05)])
def test_no_two_nodes_overlap(count, density):
    graph = nx.gnp_random_graph(count, density, seed=0, directed=True)
    with style.house_style():
        axes = canvas(Figure((3.6, 3.6)), 0, 0, 3.6, 3.6)
        Network(axes, graph, list(map(str, graph)), [{}] * count, size=6)
    boxes = [patch.get_bbox() for patch in axes.patches]
    assert len(boxes) == count
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_the_frames_show_what_each_experiment_ruled_out():
    with style.house_style():
        frames = [x for x in storyboard([(0, 1), (1, 0)], TWO_CYCLE).axes if x.images]
    assert [x.get_title() for x in frames] == ["observed\n2 members", "1: do(0)\n1 member"]
    assert [x.images[0].get_array().tolist() for x in frames] == [
        [[1, 1], [1, 1]],
        [[3, 2], [2, 3]],
    ]
    assert [label.get_text() for label in frames[1].get_yticklabels()] == ["r2", "r1"]


def test_a_long_trial_keeps_its_first_and_last_step(tmp_path):
    first = Step((), np.ones((40, 40), bool), 10**400)
    steps = [first, *(Step((v,), first.possible, None) for v in range(38))]
    steps.append(Step((38, 39), np.eye(40, dtype=bool), 1))
    with style.house_style():
        titles = [x.get_title() for x in storyboard([], steps).axes if x.images]
    assert (titles[0], titles[-1]) == ("observed\n1.0e400 members", "39: do(38, 39)\n1 member")
    draw_trial([(0, 1)], [Step((), np.eye(2, dtype=bool), 1)], tmp_path / "acyclic.svg")
    assert (tmp_path / "acyclic.svg").exists()
