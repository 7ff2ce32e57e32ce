import networkx as nx
import pytest

from cyclex.readers.graphs import read_graph

LOOP = [("a", "b"), ("b", "c"), ("c", "a")]


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    def read(text, name="g.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_graph(tmp_path / name, notes.append)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "a b\nb c\nc a",
        "% one\n# two, three\n\n  a   b  \nb\tc # why\nc a\na b\n",
        "a\tb\nb c\nc\ta\n",
        "a,b\nb,c\nc,a\n",
        'Source;Target;\n"a"; "b";\nb;c;\nc;a;\n;;\n',
        "weight,to,from\n1.5,b,a\n-2,c,b\n1e-9,a,c\n0.0,c,a\n",
        "Source,Target,Type,Id,Weight\na,b,Directed,0,1\nb,c,Directed,1,1\nc,a,Directed,2,1\n",
        "a b 1\nb a 0\nb c 1\nc a 1\n",
        "a b 0,5\nb a 0,0\nb c 1,5\nc a 2,0\n",
        "a;b;0,5\nb;c;1,5\nc;a;2,0\n",
        "a b +\nb c -\nc a +\n",
        "a -> b\nb -> c\nc -> a\n",
        "a b {}\nb c {'weight': 2, 'kind': 'x'}\nc a {}\na c {'weight': np.float64(0.0)}\n",
        "sep=|\na|b\nb|c\nc|a\n",
    ],
)
def test_edge_lists(read, notes, text):
    graph = read(text)
    assert (list(graph), list(graph.edges), notes) == (["a", "b", "c"], LOOP, [])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("My network\n\nsource,target\na,b\nb,c\nc,a\n", "skipped the title"),
        ("My network\n\na\tb\nb\tc\nc\ta\n", "skipped the title"),
        ("Exported,today\nfrom,to\na,b\nb,c\nc,a\n", "above the header"),
        ("left right score\na b 1\nb c 2\nc a 3\n", "read as a header"),
        ("u v\na b\nb c\nc a\n", "read as a header"),
        ("a b 1 9\nb c 1 9\nc a 1 9\n", "fourth column"),
        ("a b\nb c 2\nc a\n", "only some lines"),
    ],
)
def test_what_is_skipped_is_said(read, notes, text, note):
    assert list(read(text).edges) == LOOP
    assert note in notes[0]


def test_names_are_kept_as_written(read):
    assert list(read('"gene 1" 007\n007 7\nNA 5\'UTR\n')) == ["gene 1", "007", "7", "NA", "5'UTR"]
    assert list(read('gene 1,"b, c"\n"b, c",d#1\n')) == ["gene 1", "b, c", "d#1"]


@pytest.mark.parametrize(
    "text",
    ["source target\ntarget source\n", "a b\nstart end\nc d\n", "gene1 gene2\ngene3 gene4\n"],
)
def test_an_edge_that_looks_like_a_header_is_kept(read, text):
    assert read(text).number_of_edges() == text.count("\n")


def test_self_loops_and_isolated_vertices_are_kept(read):
    graph = read("a a 1\nb c 0\nd\n")
    assert (list(graph), list(graph.edges)) == (["a", "b", "c", "d"], [("a", "a")])


def test_the_size_line_of_matrix_market_is_no_self_loop(read):
    graph = read("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n")
    assert list(graph.edges) == [("1", "2")]


@pytest.mark.parametrize("name", ["g.graph", "G.GRAPH", "e_001"])
def test_blank_lines_count_in_pace_files(read, name):
    graph = read("% note\n5 3 0\n\n3 4\n% note\n2\n", name)
    assert list(graph) == ["1", "2", "3", "4", "5"]
    assert list(graph.edges) == [("2", "3"), ("2", "4"), ("3", "2")]


@pytest.mark.parametrize(
    ("name", "write"), [("g.gml", nx.write_gml), ("g.graphml", nx.write_graphml)]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_what_networkx_writes(tmp_path, name, write, encoding):
    graph = nx.MultiDiGraph([("é", "b"), ("é", "b"), ("b", "b")])
    graph.add_node("alone")
    path = tmp_path / name
    write(graph, path)
    path.write_text(path.read_text("utf-8"), encoding)
    found = read_graph(path)
    assert (list(found), list(found.edges)) == (["é", "b", "alone"], [("é", "b"), ("b", "b")])


def test_gml_with_undeclared_repeats_and_no_labels(read):
    edge = "edge [ source 4 target 7 ] "
    graph = read(f'Creator "x" graph [ directed 1 node [ id 4 ] node [ id 7 ] {edge * 2}]', "g.gml")
    assert list(graph.edges) == [("4", "7")]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("g.txt", " \n", "is empty"),
        ("g.txt", "a\nb\n", "holds no edges"),
        ("g.txt", "a b 1\nb c high\n", "line 2: the weight 'high'"),
        ("g.csv", "source,target,weight\na,b,\n", "line 2: the weight ''"),
        ("g.csv", "a,b,1\nTotal,,1\n", "line 2.*lacks a source or a target"),
        ("g.csv", "source,target\na,b\nb,c,d\n", "line 3.*more fields"),
        ("g.csv", "target,weight\na,1\n", "lacks a source or a target column"),
        ("g.csv", 'a,b\n"b,c\nc,a\n', "line 2: a quote"),
        ("g.txt", "0 1 0\n0 0 1\n1 0 0\n", "Adjacency matrices"),
        ("g.txt", "1 2\n2 3 4 5\n", "line 2.*4 fields"),
        ("g.graph", "a b\n", "starts with `VERTICES EDGES 0`"),
        ("g.graph", "2 2 0\n2\n", "promises 2 edges"),
        ("g.graph", "2 1 0\n0\n", "line 2: '0' is not a vertex"),
        ("g.graph", "2 2 0\n2\n\n1\n", "line 4: more lines"),
        ("g.gml", "graph [ node [ id 1 ] ]", "undirected"),
        ("g.gml", "graph [ node [", "not valid GML"),
        ("g.graphml", "<graphml><graph>", "not valid GraphML"),
        ("g.dot", "digraph { a -> b }", "not read"),
    ],
)
def test_bad_files_name_the_cause(read, name, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, name)
