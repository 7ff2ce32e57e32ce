from cyclex.analysis.topics import outcomes

from tests.analysis.frames import Shown, made_up, stopped, sweeps_of


def told(frame):
    return Shown(outcomes.exhibits(sweeps_of(frame)))


def test_every_unfinished_or_warned_run_has_a_line_among_the_messages():
    frame = made_up(trials=14)
    frame = stopped(frame, frame.trial < 4, "timeout", "")
    frame = stopped(frame, frame.trial.between(4, 11), "error", "")
    frame.loc[:12, "message"] = ["over 5 s", "over 60 s"] * 2 + list("abcdefgh") + ["not exact"]
    exhibits = told(frame)
    counts = exhibits.tables["outcomes"].data.iloc[0]
    assert counts[["runs", "correct", "timeout", "error"]].tolist() == [14, 2, 4, 8]
    runs = exhibits.tables["failures"].data.groupby("status").runs.agg(list).to_dict()
    assert runs == {"error": [1, 1, 1, 1, 1, 3], "identified": [1], "timeout": [4]}
    assert any(x.alarming and "4 out of time and 8 with" in x.text for x in exhibits.findings)


def test_the_first_finding_counts_true_graphs_and_warnings_are_judged_by_the_graph():
    frame = made_up(trials=10, ica="fastica").assign(shd=[0, 0, 0, 1, 1, 1, 1, 4, 4, 0])
    frame = frame.assign(false_edges=0, missed_edges=frame.shd % 2, reversed_edges=frame.shd // 2)
    frame.loc[[0, 3], "message"] = "a doubt"
    frame.loc[4, ["false_edges", "missed_edges", "reversed_edges"]] = None
    first, warnings, kinds = told(stopped(frame, frame.trial == 9)).findings
    assert first.text.startswith("3 of 10 runs (30.0%) in 10 trials ended on the true graph. 6 ")
    assert "5 of the 6 wrong graphs came without a warning. 1 of the 3 right" in warnings.text
    assert "All of the 6 wrong graphs came from the right member" in kinds.text
    assert "0.00 false, 0.60 missed and 0.80 reversed" in kinds.text
    assert "unknown for 1," in kinds.small_print


def test_pooled_versions_are_announced():
    frame = made_up(trials=3)
    assert "versions" not in told(frame).text + told(frame.assign(version="0.2.0")).text
    mixed = told(frame.assign(version=[None, None, "0.2.0"]))
    assert "several versions of cyclex: 0.1.0 (2 runs) and 0.2.0 (1 run)" in mixed.text


def test_what_theory_forbids_is_alarming():
    frame = made_up(trials=4)
    assert not any(finding.alarming for finding in told(frame).findings)
    frame.loc[0, "interventions"] = 0
    frame.loc[1, ["correct", "shd"]] = False, 2
    alarms = " ".join(finding.text for finding in told(frame).findings if finding.alarming)
    assert "3 of the 4 finished runs picked the right member" in alarms
    assert "1 of the 3 correct oracle runs" in alarms
    assert "lower bound" not in told(frame.assign(targets="2")).text
