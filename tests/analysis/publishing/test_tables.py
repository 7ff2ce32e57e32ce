import csv
import io
import re
import shutil
import subprocess

import pandas as pd
import pytest
from cyclex.analysis.publishing import escaping, tables
from cyclex.analysis.summaries.vocabulary import Vocabulary
from cyclex.analysis.summaries.wording import percent
from cyclex.analysis.topics.columns import Columns
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

HOSTILE = [
    "=1+1",
    "[x] 50% & $5_{a}^b #1 ~ \\input{secret} ^^M",
    "*a|b* <script> `c` &amp;",
    'naïve α ≤ 中文 🙂\n"two", lines\r@x',
]
any_text = settings(derandomize=True, deadline=None, max_examples=60)


def table(names):
    counts = pd.DataFrame({"graph": names, "runs": 1200, "unfinished": 0})
    columns = Columns(Vocabulary({}, {}), counts, ["graph"])
    columns.number("Gap", "gap", [-0.5] * len(names))
    return columns.table("t", names[0], names[-1])


def test_csv_keeps_numbers_and_defuses_formulas():
    _, *lines = csv.reader(io.StringIO(tables.as_csv(table(HOSTILE).data), newline=""))
    assert lines[0] == ["'=1+1", "1200", "0", "-0.5"]
    assert [line[0] for line in lines[1:]] == HOSTILE[1:]


def test_a_markdown_reader_gets_the_names_back():
    tokens = MarkdownIt().enable("table").parse(tables.as_markdown(table(HOSTILE)))
    cells = [token.children for token in tokens if token.type == "inline"][5::4]
    assert [[(part.type, part.content) for part in cell] for cell in cells] == [
        [("text", " ".join(name.split()))] for name in HOSTILE
    ]


@any_text
@given(st.text())
def test_any_text_gives_plain_latex_and_a_safe_file_name(text):
    bare = re.sub(r"\\.", "", escaping.latex(text))
    assert bare.isascii()
    assert not set(bare) & set("%&#_~\n")
    assert bare.count("{") == bare.count("}")
    assert re.fullmatch("[a-z0-9-]{0,60}", escaping.file_stem(text))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("packages", ["booktabs", "booktabs,graphicx"])
def test_latex_compiles(tmp_path, packages):
    wide = tables.Table(
        "w", "Wide", "", None, pd.DataFrame([["1" * 30] * 6], columns=list("abcdef")), 0
    )
    body = tables.as_latex(table(HOSTILE * 15), "t") + tables.as_latex(wide, "w")
    preamble = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}"
    (tmp_path / "paper.tex").write_text(f"{preamble}\n{body}\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0, result.stdout


def test_rounding_hides_no_failure():
    shares = [0, 1e-6, 0.5, 1 - 1e-6, 1]
    assert list(map(percent, shares)) == ["0.0%", "<0.1%", "50.0%", ">99.9%", "100.0%"]
