from analysis.topics import outcomes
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
    assert exhibits.findings[0].alarming


def test_what_theory_forbids_is_alarming():
    frame = made_up(trials=4)
    assert not any(finding.alarming for finding in told(frame).findings)
    frame.loc[0, "interventions"] = 0
    frame.loc[1, "correct"] = False
    alarms = " ".join(finding.text for finding in told(frame).findings if finding.alarming)
    assert "3 of 4 finished runs are correct" in alarms
    assert "1 of the 3 correct oracle runs" in alarms
    assert "no warning: 1 of 1" in alarms
    assert "lower bound" not in told(frame.assign(targets="2")).text
