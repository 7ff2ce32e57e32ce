import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from cyclex.commands.advise import advise
from tests.cyclex.advice.pathway import EDGES, NAMES, sample

APP = typer.Typer()
APP.command()(advise)


def run(*arguments):
    return CliRunner().invoke(APP, arguments, catch_exceptions=False)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sample().to_csv("observed.csv", index=False)


def test_json_has_the_public_keys():
    found = json.loads(run("observed.csv", "--json", "--targets", "per-component").stdout)
    assert set(found) == {
        *("variables", "components", "candidates", "identified", "next"),
        *("edges", "undecided", "warnings", "notes"),
        *("absent_below", "unresolved", "confounded", "assumptions", "out_of_reach", "best_guess"),
        *("probability", "plan", "edge_probabilities", "measurement_noise"),
    }
    assert (found["variables"], found["candidates"], len(found["next"])) == (NAMES, 4, 2)


def test_files_of_every_kind_lead_to_the_graph():
    european = sample("raf")[NAMES[::-1]].rename(columns=str.upper).to_csv(sep=";", decimal=",")
    Path("dose=high.csv").write_text("Plate 2\n\n" + european, encoding="utf-16")
    sample("tor", rows=500, clamp=1).to_excel("book.xlsx", sheet_name="tor", index=False)
    sample("mek", "akt").to_parquet("both.parquet")
    done = (
        "--do",
        "raf=dose=high.csv",
        "--do",
        "tor=book.xlsx:tor",
        "--do",
        "mek,akt=both.parquet",
    )
    result = run("observed.csv", *done, "--out", "graph.csv")
    assert result.stdout.startswith("Identified: no further experiment is needed.\n")
    assert "Plate 2" in result.stderr
    written = pd.read_csv("graph.csv", index_col=["source", "target"]).weight.to_dict()
    assert written == pytest.approx(EDGES, abs=0.05)
    edges = json.loads(run("observed.csv", *done, "--json").stdout)["edges"]
    assert {(e["source"], e["target"]): e["weight"] for e in edges} == pytest.approx(written)


@pytest.mark.parametrize("out", ["observed.csv", "./raf.csv", "link.csv"])
def test_an_input_is_never_overwritten(out):
    sample("raf").to_csv("raf.csv")
    Path("link.csv").hardlink_to("observed.csv")
    before = Path(out).read_bytes()
    with pytest.raises(ValueError, match="one of the inputs"):
        run("observed.csv", "--do", "raf=raf.csv", "--out", out)
    assert Path(out).read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("--do", "raf.csv"), "takes NAME=FILE"), (("--out", "g.docx"), "ends in one of")],
)
def test_bad_options_name_the_mend(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        run("observed.csv", *arguments)


def test_ray_is_not_imported():
    script = (
        "import sys; from cyclex.advice import advise; advise('observed.csv');"
        "assert not {'ray', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_what_the_user_knows_has_flags():
    known = ("--forbid", "mek:raf", "--require", "egf:raf", "--no-causes", "egf", "--stable")
    options = ("--cannot", "raf,mek", "--least-effect", "0.01", "--verify", "1")
    result = run("observed.csv", *known, *options, "--out-guess", "guess.csv", "--json")
    found = json.loads(result.stdout)
    assert found["identified"] and found["next"][0] not in ("raf", "mek")
    assert sum("as you stated" in assumption for assumption in found["assumptions"]) == 4
    assert set(pd.read_csv("guess.csv", index_col=["source", "target"]).index) == set(EDGES)


def test_an_own_mode_is_loaded_by_name():
    Path("mine.py").write_text("def unmix(samples, rng):\n    raise KeyError('mine ran')\n")
    with pytest.raises(ValueError, match="mine ran"):
        run("observed.csv", "--ica", "mine:unmix")


def test_costs_rounds_and_predictions():
    flags = "--costs", "raf=9,erk=9", "--batch", "all", "--predict", "MEK=-100"
    result = run("observed.csv", *flags, "--json")
    found = json.loads(result.stdout)
    assert ["mek"] in [experiment["targets"] for experiment in found["plan"]]
    assert found["prediction"]["mek"] == {"mean": -100, "low": -100, "high": -100}
    assert found["prediction"]["erk"]["low"] < -150 < found["prediction"]["erk"]["high"]
    assert "outside the observed range" in result.stderr
    assert "Expected means, if you hold mek at -100:" in run("observed.csv", *flags).stdout


def test_an_interval_without_ends_is_null():
    result = run("observed.csv", "--ica", "llc", "--predict", "mek=0", "--json")
    assert json.loads(result.stdout, parse_constant=pytest.fail)["prediction"]["erk"]["low"] is None
