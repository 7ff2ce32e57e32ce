"""Files as other causal tools and instruments save them. What a refusal advises is followed."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from cyclex import read_graph
from cyclex.advice.datasets import read_datasets
from cyclex.cli import app

INPUTS = Path(__file__).parent / "inputs"
KINASES = ["raf", "mek", "erk", "akt"]
ACYCLIC = "raf>mek raf>erk mek>erk erk>akt pka>akt"
TWO_LOOPS = "0>1 1>2 2>0 2>3 3>4 4>3"
LOOP_AND_TAIL = "raf>mek mek>erk erk>raf erk>akt"


@pytest.fixture(autouse=True)
def among_the_inputs(monkeypatch):
    monkeypatch.chdir(INPUTS)


def pairs(text):
    return {tuple(edge.split(">")) for edge in text.split()}


def run(command):
    result = CliRunner().invoke(app, [*shlex.split(command), "--json"], catch_exceptions=False)
    return json.loads(result.stdout) | {"said": result.stderr}


def refusal(call, *arguments, **options):
    with pytest.raises(ValueError) as caught:
        call(*arguments, **options)
    return str(caught.value)


def certain(advice):
    return {(edge["source"], edge["target"]) for edge in advice["edges"]}


@pytest.mark.parametrize(
    ("file", "edges", "size"),
    [
        ("tigramite-links.csv", f"{LOOP_AND_TAIL} pka>akt", 1),
        ("lavaan-estimates.csv", ACYCLIC, 0),
        ("numpy-printed.txt", TWO_LOOPS, 2),
        ("true-dag.npy", TWO_LOOPS, 2),
        ("celloracle.xlsx", f"{LOOP_AND_TAIL} akt>pka pka>akt", 2),
    ],
)
def test_graphs_that_are_read(file, edges, size):
    graph = read_graph(file, [].append)
    assert (len(graph), set(graph.edges)) == (5, pairs(edges))
    assert run(f"fvs {file}")["size"] == size


@pytest.mark.parametrize("file", ["causallearn-endpoints.csv", "pcalg-pag.csv"])
def test_endpoint_codes_are_read_by_the_advised_format(file):
    coding = re.search(r"arrowheads, give --format ([-\w]+)", refusal(run, f"fvs {file}"))[1]
    assert set(read_graph(file, format=coding).edges) == pairs(ACYCLIC)
    assert run(f"fvs {file} --format {coding}")["size"] == 0


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("fvs tigramite-undirected.csv", "'o-o' .* undirected"),
        ("fvs lavaan-model.txt", "lavaan's formula syntax"),
        ("fvs sergio-grn.txt", "SERGIO's ragged lines"),
        ("advise qpcr-long.txt", "long table.*columns='Target Name', values='CT'"),
        ("advise tetrad-cov.txt", "covariance.*samples"),
    ],
)
def test_what_no_flag_can_mend(command, cause):
    message = refusal(run, command)
    assert re.search(cause, message) and " --" not in message


def test_a_long_table_is_read_once_pivoted():
    long = pd.read_csv("qpcr-long.txt", sep="\t", skiprows=5)
    wide = long.pivot_table(index="Sample Name", columns="Target Name", values="CT")
    assert set(read_datasets(wide, None).variables) == set(KINASES)


@pytest.mark.parametrize(
    ("file", "column", "control", "third"),
    [("int-column.csv", "INT", 0, "erk"), ("gies-target-index.csv", "target.index", 1, "raf")],
)
def test_numbered_conditions(file, column, control, third):
    flags = re.search(r"--condition \S+ --control ", refusal(run, f"advise {file}"))[0]
    command = f"advise {file} {flags}{control}"
    assert column in flags and "--label 2=NAME --label 3=NAME" in refusal(run, command)
    assert certain(run(f"{command} --label 2=mek --label 3={third}")) == pairs(LOOP_AND_TAIL)


@pytest.mark.parametrize(
    ("file", "counts", "note"),
    [
        ("gears-rare-spelling.csv", [206], "206 with mek set"),
        ("gears-rare-condition.csv", [200, 4], "4 with erk+akt set"),
        ("gears-unmeasured.csv", [200], "name no variable: 'jun+ctrl'"),
    ],
)
def test_no_condition_stops_a_screen(file, counts, note):
    data = read_datasets(file, None, condition="condition")
    assert [len(samples) for _, samples in data.experiments] == counts
    advice = run(f"advise {file} --condition condition")
    assert certain(advice) == pairs(LOOP_AND_TAIL) and note in advice["said"]


@pytest.mark.parametrize("file", ["sentinel-30pc.csv", "sentinel-rows.csv"])
def test_a_code_is_named_and_then_dropped(file):
    try:
        message = " ".join(read_datasets(file, None).warnings)
    except ValueError as error:
        message = str(error)
    advice = run(f"advise {file} {re.search('--missing=-9999 --drop-missing', message)[0]}")
    assert certain(advice) == pairs("erk>akt") and "120 of 400" in advice["said"]


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ("index-twice.csv", "left out 'Unnamed: 0'"),
        ("index-twice-sorted.csv", "left out 'Unnamed: 0'"),
        ("qpcr-undetermined.csv --drop-missing", "in 4 of 400 rows"),
    ],
)
def test_what_is_no_sample_or_no_variable_is_left_out(arguments, note):
    advice = run(f"advise {arguments}")
    assert (advice["variables"], advice["candidates"]) == (KINASES, 2)
    assert certain(advice) == pairs("erk>akt") and note in advice["said"]


@pytest.mark.parametrize("file", ["flow-time.csv", "gnw-timeseries.tsv"])
def test_clocks(file):
    data = read_datasets(file, None)
    assert len(data.variables) == 4 and "'Time', which is a clock" in " ".join(data.notes)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        if isinstance(content, str):
            (path := tmp_path / "g.txt").write_text(content, encoding="utf-8")
        else:
            np.save(path := tmp_path / "g.npy", content)
        return set(read_graph(path, [].append, **options).edges)

    return read


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        (",a,b,c\na,,-->,\nb,<--,,-->\nc,,<--,\n", "a>b b>c"),
        ("[['' '-->']\n ['<--' '']]", "0>1"),
        ("a,b,0,-->,0.4\na,c,0,<--,0.3\nb,c,1,-->,0.2\n", "a>b c>a b>c"),
        ("   [,1] [,2] [,3]\n[1,] 0 1 0\n[2,] 0 0 1\n[3,] 1 0 0\n", "1>2 2>3 3>1"),
        ("lhs,op,rhs,est\ny,~,x,0.4\nf,=~,y,0.2\ny,|,t1,0.3\ny,~1,,1\n", "x>y f>y"),
        ("est,rhs,op,lhs\n0.4,x,~,y\n0.2,y,~,z\n", "x>y y>z"),
        ("shared name,interaction\na (pd) b,pd\nb (pd) a,pd\n", "a>b b>a"),
        ("a|b\tup\tc;d\nc;d\tdown\te,f\ne,f\tup\ta|b\n", "a|b>c;d c;d>e,f e,f>a|b"),
        ("gene,gene\na,b\nb,a\n", "a>b b>a"),
        ("%%MatrixMarket matrix coordinate real general\n% 4 4 3\n4 4 1\n1 2 0.5\n", "1>2"),
        (
            '<gexf><graph><edge source="a" target="b" type="mutual"/></graph></gexf>',
            "a>b b>a",
        ),
        (",a,b\na,0,-1\nb,-1,0\n", "a>b b>a"),
        ("\x1b[0m\x1b[32m%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 1\n", "1>2"),
        ("%MatrixMarket matrix coordinate pattern general\n3 3 1\n1 2\n", "1>2"),
        ("\x1b[1mGraph Nodes:\x1b[0m\na;b\n\nGraph Edges:\n1. a --> b\n", "a>b"),
        ("\x1b[1mto\x1b[0m,\x1b[1mfrom\x1b[0m\na,b\nb,c\n", "b>a c>b"),
        ("\x1b[2m# two genes\x1b[0m\n\x1b[32ma b\x1b[0m\nb a\n", "a>b b>a"),
        ("lhs,op,rhs,free,est\ny,~,x,1,0.4\nx,~,y,0,0\n", "x>y"),
        ("Response,Predictor,Estimate\nb,a,0.4\nc,b,0.3\n", "a>b b>c"),
        ("winner,loser,outcome,year\na,b,won,2001\nb,c,close,2002\n", "a>b b>c"),
        (np.array([[0, 1], [1, 2], [2, 0]]), "0>1 1>2 2>0"),
        (np.array([["a", "b"], ["b", "c"]]), "a>b b>c"),
    ],
)
def test_more_graphs_that_are_read(read, content, edges):
    assert read(content) == pairs(edges)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0,-1,0\n-1,0,-1\n0,-1,0\n", "causal-learn's codes"),
        ("0,2,0\n1,0,1\n0,2,0\n", "causal-learn's codes"),
        ("0,-1,0\n1,0,4\n0,5,0\n", "causal-learn's codes"),
        (",a,b,c\na,,o-o,\nb,o-o,,-->\nc,,<--,\n", "'o-o'"),
        ("source,target,link\na,b,-->\na,c,\n", "uncertain link"),
        ("lhs,op,rhs\ny,~,x\nz,~,y\na,>,b\n", "'>'"),
        ("node1,node2,endpoint1,endpoint2\na,b,TAIL,ARROW\nb,c,ARROW,TAIL\n", "backward"),
        ("from,to,type\na,b,directed\nb,c,unoriented\n", "undirected"),
        ("Adjacency Matrix 'amat' (2 x 2) of type ‘cpdag’:\n  a b\na . 1\nb 1 .\n", "CPDAG"),
        ("    Variable a has 1 link(s):\n        (a -1): pval = 0.0 | val = 0.5\n", "tigramite"),
        ("g3,1,g9,2.31,2\ng1,2,g9,g8,-3.12,1.2,2,2\n", "SERGIO"),
        ("gene,n,regs\ng3,1,g9,2.31,2\ng1,2,g9,g8,-3.12,1.2,2,2\n", "SERGIO"),
        ("$ cat g.mtx\n%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 1\n", "before"),
        ("op,rhs,est,label\n~,a,0.4,b1\n~,b,0.5,b2\n", "source column is missing"),
        ("lhs,op,rhs,group\n,~,a,1\n,~,b,2\n", "source column is missing or empty"),
        ("lhs,op,group,est\na,~,1,0.4\nb,~,2,0.5\n", "target column is missing"),
        ("Variable j,Time lag of i,Link type i --- j\na,0,-->\nb,1,-->\n", "source column"),
        ("Variable i,Variable j,tau,Link type i --- j\n,1,0,-->\n,0,1,-->\n", "source column"),
        ("ligand,receptor,tissue,score\n,a,gut,0.3\n,b,lung,0.2\n", "source column"),
        ("target,lag,weight\na,1,0.3\nb,2,0.5\n", "lacks a source"),
        ("lhs,op,rhs,mi,epc\na,~,b,12.1,0.3\n", "paths that the model lacks"),
        ("IGRAPH 3a1b2c4 DN-- 2 2 --\n+ attr: name (v/c)\n[1] a->b b->a\n", "igraph's"),
        ("Gene1,Gene2,Direction,Score\na,b,->,1\na,c,-,1\n", "'-' .* undirected"),
        ("x,y,info,ort_inferred\na,b,30.2,2\nb,c,20.2,-2\n", "backward"),
        ("source,target,edge_type\na,b,directed\nb,c,circle\n", "undirected"),
        ("Response,Predictor,Estimate\nb,a,0.4\n~~b,~~c,0.3\n", "'~~.' is no vertex"),
        ("a,b,c,d\nn/a,1,0,0\n0,0,1,0\n1,0,0,1\n0,0,0,0\n", "adjacency matrix|'n/a'"),
        ("p,target,source\n0.1,b,a,7\n0.2,c,b,9\n0.3,a,c,4\n", "more fields"),
        (np.array([[0, 1, np.nan], [0, 0, 1], [1, 0, 0]]), "'nan'"),
    ],
)
def test_more_graphs_that_are_refused(read, content, cause):
    message = refusal(read, content)
    assert re.search(cause, message)
    if "--format causal-learn" in message:
        assert "undirected or uncertain" in refusal(read, content, format="causal-learn")


LOOP = "a>b b>c c>a"


@pytest.mark.parametrize(
    ("text", "condition", "edges"),
    [
        ("a b 0.5 9\nb a 0 9\n", "not edges", "a>b"),
        ("a b 0.5 9\nb a 0 9\n", "if they are", "a>b b>a"),
        ("source,target,weight\na,b,\nb,a,1\n", "every line is an edge", "a>b b>a"),
        ("0 2 0\n0 0 3\n1 0 0\n", "needs", "0>1 1>2 2>0"),
        ("0 2 0\n0 0 3\n1 0 0\n", "matrix or", "0>2 0>0 1>0"),
        ("0,-1,0\n1,0,-1\n0,1,0\n", "arrowheads", "0>1 1>2"),
        ("0,-1,0\n1,0,-1\n0,1,0\n", "weights", "0>1 1>0 1>2 2>1"),
        ("KEGG,a,b\nKEGG,b,c\nKEGG,c,a\n", "from column 2 to column 3", LOOP),
        ("protein,target,source\na,x,KEGG\nb,y,GO\nc,z,GO\n", "from 'protein'", "a>x b>y c>z"),
        ("a: b\nb: c\nc: a\n", "colon", LOOP),
        ("a\tb,c\nb\ta\n", "lists a source's targets", "a>b a>c b>a"),
        ("a\tb,c\nb\ta\n", "one name", "a>b,c b>a"),
        ("1 2\n2 3 4 5\n", "its targets", "1>2 2>3 2>4 2>5"),
        ("1 2\n2 3 4 5\n", "first two", "1>2 2>3"),
        ("a b c\nb c a\nc a b\n", "If it is", f"{LOOP} a>c b>a c>b"),
        ("a b c\nb c a\nc a b\n", "numbers the rows", LOOP),
        ("a b c\nb c a\nc a b\n", "does not matter", LOOP),
        ("0 1 1 7 7\n1 0 1 7 7\n1 1 1 7 7\n", "lists edges", "0>1 1>0 1>1"),
        ("b,1,a,2.3,2\nc,1,b,-3.1,2\nd,1,b,1.1,2\n", "SERGIO", "a>b b>c b>d"),
        ("gene,n,reg,K\nb,1,a,2.3\nc,1,b,-3.1\nd,1,b,1.1\n", "SERGIO", "a>b b>c b>d"),
        ("3.0,1.0,2.0,2.3,2.0\n4.0,1.0,3.0,-3.1,2.0\n", "SERGIO", "2>3 3>4"),
        ("(a) b\n(c) b\n", "do hold them", "(a)>b (c)>b"),
    ],
)
def test_each_flag_in_a_refusal_gives_what_it_promises(read, text, condition, edges):
    advice = refusal(read, text).partition(condition)[2]
    flags = re.search(r"(--\w+ [-\w]+ ?)+", advice)[0]
    assert read(text, **dict(re.findall(r"--(\w+) (\S+)", flags))) == pairs(edges)


def test_a_size_line_without_its_banner(tmp_path):
    (path := tmp_path / "g.txt").write_text("3 3 2\n1 2 0.5\n2 3 0.1\n")
    read_graph(path, (notes := []).append)
    assert "counts the vertices and edges, give --header" in notes[-1]
    assert set(read_graph(path, [].append, header=True).edges) == pairs("1>2 2>3")
