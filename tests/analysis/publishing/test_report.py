from dataclasses import replace
from html.parser import HTMLParser

import pandas as pd
import pytest
from cyclex.analysis.publishing import report
from cyclex.analysis.topics.requested import Request
from cyclex.analysis.topics.requested_table import TableRequest

from cyclex.reporting import vocabulary
from tests.analysis.frames import about, made_up, stopped

pytestmark = pytest.mark.filterwarnings("error")


def write_report(frame, folder, facts):
    return report.write_report(frame, vocabulary(frame), folder, facts)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.links, self.anchors = "", set(), set(), set()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links |= {value for name, value in attributes if name in ("href", "src")}
        self.anchors |= {f"#{value}" for name, value in attributes if name == "id"}

    def handle_data(self, data):
        self.text += data


@pytest.mark.filterwarnings("ignore:no installed font")
def test_hostile_and_colliding_names_stay_text_and_every_link_is_a_file_of_its_own(tmp_path):
    names = ["../<script>$x^$", "SCRIPT x", "中文"]
    frame = pd.concat(made_up(name, 2 + place, nodes=[4, 30]) for place, name in enumerate(names))
    frame["experiments"] = frame.nodes
    spec = "".join(f'[[sweep]]\nname = "{name}"\n' for name in names[::-1])
    folder = tmp_path / "report"
    page = Page(write_report(frame, folder, about(len(frame), names[0], spec)))

    files = {x.relative_to(folder).as_posix() for x in tmp_path.rglob("*") if x.is_file()}
    assert page.links - page.anchors - {"data:,"} == files - {"index.html", "generated.txt"}
    assert "script" not in page.tags
    runs = [pd.read_csv(path).runs[0] for path in folder.glob("figures/*.csv")]
    assert sorted(runs) == [2, 3, 4]
    assert page.text.rindex("中文\n") < page.text.rindex("SCRIPT x\n")
    assert spec in page.text
    assert "cyclex run study.toml" in page.text
    assert "is partial" not in page.text


def test_a_partial_study_says_so_on_the_page_and_in_its_tables(tmp_path):
    spec = '[[sweep]]\nname = "s"\n[[sweep]]\nname = "later"'
    page = Page(write_report(made_up(trials=1), tmp_path, about(1200, spec_text=spec)))
    assert "is partial: 1 of 1,200 runs" in " ".join(page.text.split())
    assert "No runs yet for: later" in page.text
    assert "Partial study" in (tmp_path / "tables/s-summary.tex").read_text()


def test_a_study_in_which_everything_failed_claims_nothing(tmp_path):
    frame = made_up(ica="fastica")
    frame = stopped(frame, frame.index, "error", "<b>out of memory")
    frame[["fvs", "fvs_lower_bound", "fvs_optimal"]] = None
    page = Page(write_report(frame, tmp_path, about()))
    assert "0 of 3 runs (0.0%)" in page.text
    assert "No run finished" in page.text
    assert "<b>out of memory" in page.text
    assert "nan" not in page.text.split()


def test_a_specs_figures_are_drawn_and_one_that_cannot_be_costs_no_other(tmp_path):
    figures = [
        Request("nodes", ["fvs"], where={"nodes": [99]}),
        TableRequest(["policy"], ["fvs"], name="mine"),
        Request("nodes", ["fvs"], name="../Mine", title="<i>My title"),
    ]
    page = Page(write_report(made_up(), tmp_path, replace(about(), requests=figures)))
    assert "fvs-by-nodes is left out: no run has nodes 99" in page.text
    assert "<i>My title" in page.text
    assert pd.read_csv(tmp_path / "tables/mine.csv").runs[0] == 3
    assert pd.read_csv(tmp_path / "figures/mine.csv").value[0] == pytest.approx(
        made_up().fvs.mean()
    )


@pytest.mark.parametrize("frame", [pd.DataFrame(), made_up()[:0]])
def test_an_empty_study_gets_a_page(tmp_path, frame):
    assert "no results yet" in Page(write_report(frame, tmp_path, about(10))).text
