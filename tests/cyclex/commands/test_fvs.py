import json
import time

import networkx as nx
import pytest
import typer
from typer.testing import CliRunner

from cyclex import minimum_fvs
from cyclex.commands.fvs import fvs

APP = typer.Typer()
APP.command()(fvs)


def run(*arguments):
    return CliRunner().invoke(APP, list(map(str, arguments)), catch_exceptions=False)


def test_json_and_text(tmp_path):
    (path := tmp_path / "g.csv").write_text("Title\nfrom,to\na,b\nb,a\nb,c\nc,b\nd,d\n")
    result = run(path, "--json")
    expected = {"size": 2, "lower_bound": 2, "optimal": True, "vertices": ["b", "d"]}
    assert json.loads(result.stdout) == expected
    assert "Title" in result.stderr
    assert run(path).stdout.splitlines()[1:] == ["Minimum feedback vertex set: 2", "  b", "  d"]


def test_out_of_time_the_set_still_meets_every_cycle(tmp_path):
    graph = nx.gnp_random_graph(60, 0.2, seed=0, directed=True)
    nx.write_edgelist(graph, path := tmp_path / "g.edges")
    found = json.loads(run(path, "--time-limit", 0, "--json").stdout)
    assert not found["optimal"]
    assert found["lower_bound"] < found["size"] == len(found["vertices"])
    graph.remove_nodes_from(map(int, found["vertices"]))
    assert nx.is_directed_acyclic_graph(graph)
    assert "not proved minimal" in run(path, "--time-limit", 0).stdout


def test_flags_choose_the_columns_and_the_note_names_them(tmp_path):
    (path := tmp_path / "g.csv").write_text("db,y,x,n\nGO,a,b,1\nGO,b,a,0\n")
    result = run(path, "--source", "x", "--target", 2, "--weight", "n", "--format", "edges")
    assert result.stdout.startswith("Graph: 2 vertices, 1 edge")
    assert "from 'x' to 'y', with the weight in 'n'; 1 of 2 lines gave no edge" in result.stderr


def test_costs(tmp_path):
    (path := tmp_path / "g.txt").write_text("a b\nb a\nb c\nc b\n")
    (prices := tmp_path / "costs.csv").write_text("vertex,cost\nb,3\nc,0.5\n")
    lines = run(path, "--costs", prices).stdout.splitlines()
    assert lines[1:] == ["Cheapest feedback vertex set: 2, at a cost of 1.5", "  a", "  c"]
    found = json.loads(run(path, "--costs", "b=3,a=2", "--costs", "c=2", "--json").stdout)
    assert found == {"size": 1, "lower_bound": 3, "optimal": True, "cost": 3, "vertices": ["b"]}
    for wrong, cause in (("d=1", "'d'"), ("a=-1", "not negative")):
        with pytest.raises(ValueError, match=cause):
            run(path, "--costs", wrong)


def test_names_cannot_drive_the_terminal(tmp_path):
    graph = nx.DiGraph([("a\nb", "a\nb")])
    nx.write_graphml(graph, path := tmp_path / "g.graphml")
    assert run(path).stdout.splitlines()[2:] == [r"  'a\nb'"]
    (path := tmp_path / "g.txt").write_text("\x1b[2Jx \x1b[2Jx\n")
    assert run(path).stdout.splitlines()[2:] == [r"  '\x1b[2Jx'"]


def test_the_bounds_are_shown_while_it_searches(tmp_path, monkeypatch):
    def slow(*arguments, progress, **options):
        progress(3, 1200)
        time.sleep(0.3)
        return minimum_fvs(*arguments, **options)

    monkeypatch.setattr("cyclex.study.fvs.minimum_fvs", slow)
    monkeypatch.setattr("cyclex.heartbeat._BEAT", 0.01)
    (path := tmp_path / "g.txt").write_text("a b\nb a\n")
    result = run(path, "--json")
    assert "the minimum is from 3 to 1,200" in result.stderr
    assert json.loads(result.stdout)["size"] == 1
