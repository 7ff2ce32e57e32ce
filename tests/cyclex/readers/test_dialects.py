"""Random graphs and tables, written as other programs write them and read back."""

import csv
import gzip
import io
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

from cyclex.advice.datasets import read_datasets
from cyclex.advice.export import write_graph
from cyclex.advice.roles import with_index
from cyclex.readers import tables
from cyclex.readers.graphs import read_graph
from cyclex.readers.graphs.matrices import END_CODES
from cyclex.readers.numbers import Unreadable

NAMINGS = [str, "G{}".format, "gene {}".format, "é{}β".format, lambda k: str(1000 + 7 * k)]
HEADERS = [
    ("source", "target"),
    ("from", "to"),
    ("TF", "Gene"),
    ("regulatoryGene", "targetGene"),
    ("regulator", "regulated"),
    ("Source Node", "Target Node"),
    ("node1", "node2"),
    ("V1", "V2"),
]
FURTHER = {
    "effect": ["+", "-"],
    "interaction": ["activates", "inhibits"],
    "p-value": [0, 1e-8, 0.04],
    "lag": [0, 1, 2, 3],
    "key": [0],
    "is_inhibition": [0, 1],
    "references": ["", "123;456", "Lee, 2001", 'the "atlas"'],
    "weight": [-0.5, 2],
}


def random_graph(rng, namings=NAMINGS):
    size = rng.randint(5, 9)
    graph = nx.gnp_random_graph(size, 0.3, rng.randrange(10**6), directed=True)
    nx.add_cycle(graph, range(size))
    return nx.relabel_nodes(graph, dict(enumerate(map(rng.choice(namings), range(size)))))


def saved(rows, rng, path):
    """With one of many separators, quotings, line ends and encodings, and perhaps packed."""
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
    separator = rng.choice(",;\t| " if all(cell != "" for row in rows for cell in row) else ",;\t")
    ending = rng.choice(["\n", "\r\n"])
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(rows)
    raw = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    path.write_bytes(gzip.compress(raw) if rng.random() < 0.2 else raw)
    return path


def with_row_names(rows, rng):
    """None, or as pandas, R's write.csv or R's write.table has them."""
    corner, start = rng.choice([(None, 0), ([""], 0), ([""], 1), ([], 1)])
    if corner is None:
        return rows
    return [corner + rows[0], *([k, *row] for k, row in enumerate(rows[1:], start))]


def check_edge_list(seed, path):
    rng = random.Random(seed)
    graph, header = random_graph(rng), rng.choice([*HEADERS, None, None])
    further = rng.sample(sorted(FURTHER), rng.randint(0, 3))
    if header is None:  # a nameless third column of 0s and others is not read without a word
        further = [name for name in further if name not in ("is_inhibition", "p-value")]
    elif header[0] == "V1":
        further = [name for name in further if name != "effect"]
    edges = rng.sample(list(graph.edges), len(graph.edges))
    rows = [[*edge, *(rng.choice(FURTHER[name]) for name in further)] for edge in edges]
    if header:
        rows.insert(0, [*header, *further])
        if header in HEADERS[:-1]:
            order = rng.sample(range(len(rows[0])), len(rows[0]))
            rows = [[row[k] for k in order] for row in rows]
        rows = with_row_names(rows, rng)
    assert set(read_graph(saved(rows, rng, path), [].append).edges) == set(edges), seed


def check_matrix(seed, path):
    rng = random.Random(seed)
    graph, entries = random_graph(rng), rng.choice([[1], [1.0], [1, -1], [0.5, -2.25], [2, 7]])
    names, frame = list(graph), rng.choice(["none", "top", "left", "both", "R"])
    rows = [[rng.choice(entries) * graph.has_edge(u, v) for v in names] for u in names]
    if frame == "none":
        graph = nx.relabel_nodes(graph, {name: str(k) for k, name in enumerate(names)})
    elif frame in ("top", "left") and names[0].isdecimal():
        frame = "both"
    if frame in ("left", "both", "R"):
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    if frame in ("top", "both", "R"):
        rows.insert(0, [rng.choice(["", "gene"])] * (frame == "both") + names)
    assert set(read_graph(saved(rows, rng, path), [].append).edges) == set(graph.edges), seed


def check_table(seed, path):
    rng = random.Random(seed)
    values = np.random.default_rng(seed).laplace(size=(40, rng.randint(2, 5)))
    values = values.round(rng.choice([2, 17])) * rng.choice([1, 1e200, 1e-200])
    names = list(map(rng.choice(NAMINGS[1:4]), range(values.shape[1])))
    transpose = rng.random() < 0.4
    if transpose:
        rows = [[name, *row] for name, row in zip(names, values.T.tolist(), strict=True)]
        samples = list(map(rng.choice([str, "cell{}".format]), range(len(values))))
        rows = rng.choice([[], [samples], [["", *samples]], [["gene", *samples]]]) + rows
    else:
        rows = with_row_names([names, *values.tolist()], rng)
    table = tables.read_table(saved(rows, rng, path), notify=[].append, transpose=transpose)
    table = with_index(table)
    found = {name: list(column) for name, column in table.columns.items() if name != table.index}
    assert found == dict(zip(names, values.T.tolist(), strict=True)), seed


@pytest.mark.parametrize(
    ("check", "count"), [(check_edge_list, 400), (check_matrix, 150), (check_table, 100)]
)
def test_what_is_written_is_read_back(tmp_path, check, count):
    for seed in range(count):
        check(seed, tmp_path / "file.txt")


def listed(graph):
    return nx.to_pandas_edgelist(graph).assign(score=0.5)


def square(graph):
    return nx.to_pandas_adjacency(graph, dtype=int)


def marked(graph, rng, marks, headings):
    """Each edge from left to right by the first mark, or from right to left by the second."""
    rows = [rng.choice([(u, marks[0], v), (v, marks[1], u)]) for u, v in graph.edges]
    return pd.DataFrame(rows, columns=headings)


def coded(graph, at_target, at_source):
    return at_target * square(graph) + at_source * square(graph).T


def as_pace(graph):
    lines = (" ".join(graph.succ[vertex]) for vertex in graph)
    return f"{len(graph)} {len(graph.edges)} 0\n" + "\n".join(lines)


def as_tetrad(graph):
    lines = (f"{k}. {u} --> {v}\n" for k, (u, v) in enumerate(graph.edges, 1))
    return f"Graph Nodes:\n{';'.join(graph)}\n\nGraph Edges:\n{''.join(lines)}"


def as_sif(graph):
    return "".join("\t".join([u, "pd", *vs] if vs else [u]) + "\n" for u, vs in graph.adjacency())


def written(text):
    return lambda graph, rng, path: path.write_text(text(graph), encoding="utf-8")


FROM_0, FROM_1, WORDS = [str], [lambda k: str(k + 1)], NAMINGS[1:4]
AWKWARD = [*WORDS, "={}+1".format, "#{}".format, 'a;{}|"b", c'.format, "'-{}".format]
TIGRAMITE = ["Variable i", "Link type i --- j", "Variable j"]
WRITERS = {
    "edges.xlsx": (NAMINGS, lambda g, rng, path: listed(g).to_excel(path, index=False)),
    "edges.parquet": (NAMINGS, lambda g, rng, path: listed(g).to_parquet(path)),
    "edges.npy": (NAMINGS, lambda g, rng, path: np.save(path, list(g.edges))),
    "matrix.xlsx": (NAMINGS, lambda g, rng, path: square(g).to_excel(path)),
    "matrix.npy": (FROM_0, lambda g, rng, path: np.save(path, square(g) * rng.random())),
    "matrix.npz": (FROM_0, lambda g, rng, path: np.savez(path, square(g) > 0)),
    "printed.txt": (FROM_0, written(lambda g: repr(square(g).to_numpy()))),
    "causal-learn.csv": (NAMINGS, lambda g, rng, path: coded(g, -1, 1).to_csv(path)),
    "pcalg.csv": (NAMINGS, lambda g, rng, path: coded(g, 2, 3).to_csv(path)),
    "tigramite.csv": (
        NAMINGS,
        lambda g, rng, path: marked(g, rng, ("-->", "<--"), TIGRAMITE).to_csv(path, index=False),
    ),
    "lavaan.csv": (
        WORDS,
        lambda g, rng, path: marked(g, rng, ("=~", "~"), ["lhs", "op", "rhs"]).to_csv(path),
    ),
    "pace": (FROM_1, written(as_pace)),
    "tetrad.txt": (NAMINGS[:2], written(as_tetrad)),
    "g.sif": ([*NAMINGS, "a|{};b, c".format], written(as_sif)),
    "g.mtx": (FROM_1, lambda g, rng, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(g))),
    **{
        f"own{suffix}": (AWKWARD, lambda g, rng, path: write_graph(g, [], path, []))
        for suffix in (".csv", ".tsv", ".edges", ".graphml")
    },
}


@pytest.mark.parametrize("name", WRITERS)
def test_graphs_in_every_other_format(tmp_path, name, seeds=range(8)):
    namings, write = WRITERS[name]
    coding = name[:-4] if name[:-4] in END_CODES else None
    for rng in map(random.Random, seeds):
        graph = random_graph(rng, namings)
        if coding:  # which has no room for a 2-cycle
            graph.remove_edges_from([(u, v) for u, v in graph.edges if u < v and u in graph[v]])
        write(graph, rng, path := tmp_path / name)
        assert set(read_graph(path, [].append, format=coding).edges) == set(graph.edges)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("t.xlsx", pd.DataFrame.to_excel),
        ("t.parquet", pd.DataFrame.to_parquet),
        ("t.csv.xz", pd.DataFrame.to_csv),
        ("t.npy", lambda frame, path: np.save(path, frame)),
        ("t.npz", lambda frame, path: np.savez(path, **frame)),
    ],
)
def test_tables_in_every_other_format(tmp_path, name, write):
    for rng in map(np.random.default_rng, range(5)):
        frame = pd.DataFrame(rng.laplace(size=(40, rng.integers(2, 6))).round(9)).add_prefix("x")
        write(frame, tmp_path / name)
        data = read_datasets(tmp_path / name, None)
        assert (data.variables, data.observed.tolist()) == (list(frame), frame.values.tolist())


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_adjlist])
def test_what_networkx_writes_with_any_attributes(tmp_path, write):
    for seed in range(15):
        rng = random.Random(seed)
        graph = random_graph(rng, NAMINGS[:2] if write is nx.write_adjlist else NAMINGS)
        graph.add_node("alone")
        value = rng.choice([float("nan"), float("-inf"), 1e-9, True, 'a ] "b" # <c>'])
        nx.set_node_attributes(graph, value, "remark")
        nx.set_edge_attributes(graph, value, "remark")
        write(graph, path := tmp_path / f"g.{write.__name__.removeprefix('write_')}")
        found = read_graph(path, [].append)
        assert (set(found), set(found.edges)) == (set(graph), set(graph.edges))


def outcome(path):
    notes = []
    try:
        table = tables.read_table(path, notify=notes.append)
    except ValueError as error:
        return str(error)
    columns = {
        name: (column, list(column.cells)) if isinstance(column, Unreadable) else column.tobytes()
        for name, column in table.columns.items()
    }
    return columns, list(table.places), table.index, table.named, notes


@pytest.mark.parametrize(
    "oddity",
    ["", "\n", ",,,\n", "x,NA,*,1\n", "x,1,oops,2\n", "Mean,1,2,3\n", "# x,1,2,3\n", "x,1,2\n"],
)
@pytest.mark.parametrize(("separator", "mark"), [",.", ";,", "\t."])
def test_long_tables_are_read_as_short_ones_are(tmp_path, monkeypatch, oddity, separator, mark):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 3)), columns=[*"abc"])
    lines = frame.rename(index="s{}".format).to_csv(sep=separator, decimal=mark).splitlines(True)
    for at in (80, 91):
        text = "".join(["Title\n", *lines[:at], oddity.replace(",", separator), *lines[at:]])
        (path := tmp_path / "t.csv").write_text(text)
        careful = outcome(path)
        with monkeypatch.context() as patch:
            patch.setattr(tables, "_FEWEST_CELLS_IN_BULK", 0)
            if not oddity:
                patch.setattr(tables, "from_rows", pytest.fail)
            assert outcome(path) == careful
