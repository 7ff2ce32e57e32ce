import gzip
import warnings

import networkx as nx
import pytest

from cyclex.readers.graphs import read_graph

LOOP = [("a", "b"), ("b", "c"), ("c", "a")]


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    def read(text, name="g.txt", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_graph(tmp_path / name, notes.append, **options)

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
        "# source target weight\na b 0,5\nb a 0,0\nb c 1,5\nc a 2,0\n",
        "a b 0,5\nb c 1,5\nc a 2,0\n",
        "a->b\nb -> c;\nc->a\n",
        "source,effect,target\na,->,b\nb,-->,c\nc,-|,a\n",
        "from to sign\na b 1\nb a 0\nb c 1\nc a -1\n",
        "a b 0,5\nb a 0,0\nb c 1,5\nc a 2,0\n",
        "a b 0\nb c 0.5\nc a 1.5\n",
        "V1,V2,V3\na,b,1\nb,a,0\nb,c,1\nc,a,1\n",
        "Nach;Von\nb;a\nc;b\na;c\n",
        "7,a,b\n3,b,c\n9,c,a\n",
        "T1,a,G2,b\nT2,b,G3,c\nT3,c,G1,a\nT1,a,G2,b\n",
        "id,left,right\n0,a,b\n1,b,c\n2,c,a\n",
        "left,right,mode\na,b,x\nb,c,x\nc,a,x\n",
        "| x | y |\n|:--|--:|\n| a | b |\n| b | c |\n| c | a |\n",
        "from,to,remark\na,b,see graph [a b]\nb,c,\nc,a,\n",
        "a\tb\t# why\nb\tc\nc\ta\n",
        "a,b,1;2\nb,c,3;4\nc,a,5;6\n",
        "a b x,y\nb c x,z\nc a y,z\n",
        "a b 1 9\nb c 1 9\nc a 1 9\n",
        "a b\nb c 2\nc a\n",
        "a b 1\nb c high\nc a 2\n",
        "left right score\na b 1\nb c 2\nc a 3\n",
        "u v\na b\nb c\nc a\n",
        "0,1\na,b\nb,c\nc,a\n",
        ",0,1\n0,a,b\n1,b,c\n2,c,a\n",
        "0,a,b\n1,b,c\n2,c,a\n",
        "gene1,gene2,source\na,b,KEGG\nb,c,KEGG\nc,a,GO\n",
        "cause,effect,source\na,b,KEGG\nb,c,KEGG\nc,a,GO\n",
        "source,target,start,end\na,b,1,2\nb,c,2,3\nc,a,1,3\n",
        "TF,TF_id,Target,Target_id\na,1,b,2\nb,2,c,3\nc,3,a,1\n",
        "edge,from,to\n0,a,b\n1,b,c\n2,c,a\n",
        "Var1,Var2,value\na,b,1\nb,a,0\nb,c,1\nc,a,1\n",
        "source,target,sign\na,b,activation\nb,c,\nc,a,repression\n",
        "source,target,weight\na,b,\nb,c,\nc,a,\n",
        "source\ttarget\t# refs\na\tb\t1\nb\tc\t0\nc\ta\t2\n",
        'from,to,remark\na,b,"one\ntwo, three"\nb,c,\nfrom,to,remark\nc,a,\n',
        "#node1\tnode2\tscore\na\tb\t0\nb\tc\t0.5\nc\ta\t1\n",
        "a;b;0,5\nb;c;1,5\nc;a;2,0\n",
        "a b +\nb c -\nc a +\n",
        "a -> b\nb -> c\nc -> a\n",
        "a b {}\nb c {'weight': 2, 'kind': 'x'}\nc a {}\na c {'weight': np.float64(0.0)}\n",
        "sep=|\na|b\nb|c\nc|a\n",
    ],
)
def test_edge_lists(read, notes, text):
    graph = read(text)
    assert (list(graph), list(graph.edges)) == (["a", "b", "c"], LOOP)
    assert any("edges run from" in note for note in notes)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("My network\n\nsource,target\na,b\nb,c\nc,a\n", "skipped the title"),
        ("My network\n\na\tb\nb\tc\nc\ta\n", "skipped the title"),
        ("Exported,today\nfrom,to\na,b\nb,c\nc,a\n", "above the header"),
        ("a,b\nb,c\nc,a\n\nMade in our lab\n", "skipped the footnote"),
        ("a b 1\nb a 0\nb c 1\nc a 1\n", "weight in column 3; 1 of 4 lines gave no edge"),
        ("from,to,weight\n,,mg\na,b,(1)\nb,c,１\nc,a,5%\n", "1 with no vertex"),
        ("a,b,1\nb,a,0\nb,c,1\nc,a,1\nTotal,,3\n", "skipped the totals"),
        (",A,B,C\na,0,1,0\nb,0,0,1\nc,1,0,0\n", "adjacency matrix"),
        (",a,b,c,Sum\na,0,1,0,1\nb,0,0,1,1\nc,1,0,0,1\nSum,1,1,1,3\n", "the column 'Sum'"),
        (",a,b,c\n,mg,-,%\na,0,1,0\nb,0,0,1\nc,1,0,0\n", "skipped line 2"),
        (",kinases,,TFs\n,a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0\n", "skipped line 1"),
        ("c,b,a,\n0,1,0,a\n1,0,0,b\n0,0,1,c\n", "adjacency matrix"),
        (",a,b,c,remark\na,0,1,0,ok\nb,0,0,1,\nc,1,0,0,ok\n", "skipped the column"),
        (",a,b,c,d\na,0,1,0,0\nb,0,0,1,0\nc,1,0,0,0\n", "Check that it is complete"),
        ("SUID,name\n71,a (x) b\n72,b (x) c\n73,c (x) a\n", "only the column 'name'"),
        ("a b 0\nb c 1\nc a 2\n", "column 3 is not taken for a weight"),
        ("a b 0\na b 1\nb c 0\nc a 0\n", "column 3 is not taken for a weight"),
        ("% sym unweighted\na b\nb c\nc a\n", "undirected"),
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
    [
        "source target\ntarget source\n",
        "a b\nstart end\nc d\n",
        "gene1 gene2\ngene3 gene4\n",
        "Src akt\nb c\n",
        "0,1\n2,3\n3,2\n4,5\n6,7\n",
        "0 1 2\n1 2 0.5\n2 3 0.5\n3 4 0.5\n4 0 0.5\n",
    ],
)
def test_an_edge_that_looks_like_a_header_is_kept(read, text):
    assert read(text).number_of_edges() == text.count("\n")


@pytest.mark.parametrize(
    ("text", "edges", "note"),
    [
        ("0,1\n207,672\n672,207\n672,999\n999,207\n", 4, "from '0' to '1'"),
        ("0,1,2\n1,2,0.5\n2,1,0.5\n2,3,1.0\n3,1,0.5\n", 4, "from '0' to '1'"),
        ("0\t1\n1\t2\n2\t3\n3\t1\n", 4, "header that pandas writes"),
        ("3 3\n1 2\n2 3\n3 1\n", 4, "counts the vertices"),
        ("from,to,value\na,b,0\nb,a,1\n", 1, "weight in 'value'"),
        ("A,B\nraf,mek\nmek,raf\n", 2, "from 'A' to 'B'"),
        ("predator,prey\nfox,hare\nhare,grass\n", 2, "give --no-header"),
        ("protein1 protein2\na b\nb a\nb c\nc b\nc d\nd c\n", 6, "symmetric"),
    ],
)
def test_a_doubtful_reading_is_said(read, notes, text, edges, note):
    assert read(text).number_of_edges() == edges
    assert note in " ".join(notes)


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


def test_gml_attributes_are_never_looked_at(read):
    node = 'node [ id {} label "{}" 2x -Inf a.b [ key 1 key 2 ] note "one\n] two" ]\n'
    edge = 'edge[source "0" target 1 source "KEGG" key 0 _w 1E5] # a "remark\n'
    text = f"graph [ directed true {node.format(0, 'a')}{node.format(1, 7)}{edge * 2}]"
    assert list(read(text).edges) == [("a", "7")]


def test_gml_with_undeclared_repeats_and_no_labels(read):
    edge = "edge [ source 4 target 7 ] "
    graph = read(f'Creator "x" graph [ directed 1 node [ id 4 ] node [ id 7 ] {edge * 2}]', "g.gml")
    assert list(graph.edges) == [("4", "7")]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("g.txt", " \n", "is empty"),
        ("g.txt", "a\nb\n", "holds no edges"),
        ("g.txt", "a b 1\nb a 0\nb c high\n", "line 3: the weight 'high'"),
        ("g.csv", "source,target,weight\na,b,\nb,a,1\n", "line 2: the weight ''"),
        ("g.csv", "a,b,1\nc,,1\n", "line 2.*lacks a source or a target"),
        ("g.csv", "source,target\na,b\nb,c,d\n", "line 3.*more fields"),
        ("g.csv", "target,weight\na,1\n", "lacks a source or a target column"),
        ("g.csv", 'a,b\n"b,c\nc,a\n', "line 2: a quote"),
        ("g.txt", "0 1 0 0\n0 0 1 0\n1 0 0 1\n", "not square"),
        ("g.txt", "0 2 0\n0 0 3\n1 0 0\n", "--format matrix or --format edges"),
        ("g.csv", ",a,b,c\na,0,NA,0\nb,0,0,1\nc,1,0,0\n", "line 2: the matrix holds 'NA'"),
        ("g.txt", "a b 0.5 9\nb a 0 9\n", "--weight 3; if they are, --weight none"),
        ("g.txt", "TF to gold\na b 1\nb a 0\na c 0\nc a 0\nb c 0\nc b 1\n", "--weight 3"),
        ("g.csv", "KEGG,a,b\nKEGG,b,c\n", "--source 2 --target 3"),
        ("g.csv", "source,tf,target\nKEGG,a,b\nGO,c,d\nGO,e,f\n", "could run from 'source'"),
        ("g.csv", "SUID,kind,name,ok\n71,x,e1,no\n72,x,e2,no\n", "could run from"),
        ("g.csv", "a,b,c\n0.1,0.2,0.3\n0.5,0.1,0.7\n", "lacks a source"),
        ("g.txt", "cyclin D cdk4\ncdk4 rb\n", "Quote names that hold spaces"),
        ("g.txt", "a: b\nb: a\n", "a colon.*--format adjlist"),
        ("g.txt", "(a, b)\n(b, a)\n", "remove brackets"),
        ("g.txt", "from to type\na b o-o\n", "'o-o'.*undirected"),
        ("g.txt", "1 a\n2 b\n#\n1 2\n", "Trivial Graph Format"),
        ("g.txt", "a -> b\nb -- c\n", "line 2.*undirected"),
        ("g.txt", "Graph Nodes:\na;b\n\nGraph Edges:\n1. a o-o b\n", "line 5.*undirected"),
        ("g.txt", '*Vertices 2\n1 "a"\n2 "b"\n*Arcs\n1 2\n', "Pajek is not read"),
        ("g.txt", '{"nodes": [], "links": []}', "JSON is not read"),
        ("g.txt", "p sp 2 1\na 1 2 7\n", "DIMACS is not read"),
        ("g.xml", '<?xml version="1.0"?><graph directed="1"/>', "XGMML is not read"),
        ("g.csv", "<!DOCTYPE html><p>Not found", "a web page"),
        (
            "g.graphml",
            "<graphml><graph><edge source='a' target='b'/></graph></graphml>",
            "undirected",
        ),
        ("e_001", "4 5 0\n2 3\n3\n", "promises 5 edges"),
        ("g.graph", "9999999999 1 0\n2\n", "more than the limit"),
        ("g.txt", "1 2\n2 3 4 5\n", "line 2.*4 fields"),
        ("g.graph", "a b\n", "starts with `VERTICES EDGES 0`"),
        ("g.graph", "2 2 0\n2\n", "promises 2 edges"),
        ("g.graph", "2 1 0\n0\n", "line 2: '0' is not a vertex"),
        ("g.graph", "2 2 0\n2\n\n1\n", "line 4: more lines"),
        ("g.gml", "graph [ node [ id 1 ] ]", "undirected"),
        ("g.gml", "graph [ directed 1 node [ id 1 graph [ ] ] ]", "nested"),
        ("g.gml", "graph [ directed 1 ] graph [ directed 1 ]", "more than one graph"),
        ("g.gml", "graph [ node [", "not valid GML"),
        ("g.graphml", "<graphml><graph>", "not valid GraphML"),
        ("g.dot", "digraph { a -> b }", "not read"),
    ],
)
def test_bad_files_name_the_cause(read, name, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, name)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x,y\na,b\nb,c\nc,a\n", {"source": "X", "target": "y"}),
        ("x,y\nb,a\nc,b\na,c\n", {"source": "y"}),
        ("Title\ndb,y,x\nGO,b,a\nGO,c,b\nGO,a,c\n", {"source": "x", "target": "y"}),
        ("GO,b,a\nGO,c,b\nGO,a,c\n", {"source": 3, "target": "2"}),
        ("a -> b\nb -> c\nc -> a\n", {"source": 1, "target": 3}),
        ("a b 0.5\nb a 0\nb c 1\nc a 1\n", {"weight": 3}),
        ("from,to,p,n\na,b,0,1\nb,a,1,0\nb,c,0,2\nc,a,0,1\n", {"weight": "n"}),
        ("a b 1\nb c 0\nc a 1\n", {"weight": "none"}),
        ("from,to,directed\na,b,0\nb,c,0\nc,a,0\n", {"source": "from", "target": "to"}),
        ("a b c\nb c a\nc a b\n", {"format": "edges"}),
        ("a 1 b\nb 1 c\nc 1 a\n", {"format": "SIF"}),
        ("a,b,c\n0,0,1\n1,0,0\n0,1,0\n", {"source": "columns"}),
        ("a,b,c\n0,2,0\n0,0,3\n1,0,0\n", {"format": "matrix"}),
        ("TF\ttargets\na\tb,b\nb\tc\nc\ta\n", {"format": "adjlist"}),
    ],
)
def test_options_settle_it(read, text, options):
    assert sorted(read(text, **options).edges) == LOOP


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"source": "form"}, "'form' is not the name of one column.*'from, to'"),
        ({"source": 0}, "a number from 1 to 2"),
        ({"source": 1, "target": "from"}, "the same column"),
        ({"weight": 2}, "the same column"),
        ({"format": "xml"}, "unknown format 'xml'. There are: edges"),
        ({"format": "gml", "source": 1}, "has no columns"),
    ],
)
def test_wrong_options_are_named(read, options, cause):
    with pytest.raises(ValueError, match=cause):
        read("from,to\na,b\n", **options)


def test_a_refusal_shows_the_option_as_python_and_specs_spell_it(read):
    with pytest.raises(ValueError, match=r'format="matrix"'):
        read("0 2 0\n0 0 3\n1 0 0\n")


def test_python_is_warned_only_where_there_was_a_choice(tmp_path):
    (path := tmp_path / "g.csv").write_text("a,b\nb,a\n")
    with warnings.catch_warnings(action="error"):
        read_graph(path)
    path.write_text("db,to,from\nGO,a,b\n")
    with pytest.warns(UserWarning, match="from 'from' to 'to'"):
        read_graph(path)


def test_packed_sif_with_several_targets(tmp_path, notes):
    (path := tmp_path / "g.SIF.gz").write_bytes(gzip.compress(b"a x b c\nb pp a\nd\n"))
    graph = read_graph(path, notes.append)
    assert (list(graph), list(graph.edges)) == ([*"abcd"], [("a", "b"), ("a", "c"), ("b", "a")])
    assert "usually undirected" in notes[-1]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("1e+05 2\n2.0 100000\n", ["100000", "2"]),
        ("1.000000000000000000e+00 2.000000000000000000e+00\n", ["1", "2"]),
        ("1.0 1.1\n1.10 2.0\n", ["1.0", "1.1", "1.10", "2.0"]),
    ],
)
def test_whole_numbers_written_as_floats(read, text, names):
    assert list(read(text)) == names


def test_a_matrix_says_which_way_it_was_read(read, notes):
    graph = read(",c,a,b\na,,,1\nb,1,,\nc,,1,\n")
    assert list(graph.edges) == LOOP
    assert "from the row to the column" in notes[0]
    read("0 1 1\n1 0 0\n1 0 0\n")
    assert "symmetric" in notes[-1]
