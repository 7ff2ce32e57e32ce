"""Made-up results in the stored format, for tests that know what a report must say of them."""

import itertools

import numpy as np
import pandas as pd
from cyclex.analysis.publishing.about import About
from cyclex.analysis.summaries.runs import prepare
from cyclex.analysis.summaries.sweeps import split
from cyclex.analysis.topics.exhibits import Chart, Finding, Table
from cyclex.analysis.topics.pages import pages

from cyclex.reporting import vocabulary

DEFAULTS = {  # the axes of version 0.1.0: a frame has a later one only if a test sets it
    "graph": "erdos-renyi",
    "nodes": 10,
    "density": "sparse",
    "weights": "uniform(0.5, 4)",
    "radius": None,
    "noise": "mixed",
    "mechanism": "linear",
    "intervention": "perfect",
    "strength": 0.5,
    "ica": "oracle",
    "samples": 20000,
    "error_level": 0.01,
    "draws": 1000,
    "prior": "learnt",
    "targets": "1",
    "budget": None,
}
PAPER_ARMS = (("adaptive", "greedy"), ("max-degree", None), ("random", None))


def made_up(sweep="s", trials=3, arms=(("adaptive", "greedy"),), **axes):
    """Correct runs on a grid: a list on any axis is swept. The n-th arm spends FVS + n."""
    rng = np.random.default_rng(0)
    grid = {axis: x if isinstance(x, list) else [x] for axis, x in (DEFAULTS | axes).items()}
    runs = []
    for cell, values in enumerate(itertools.product(*grid.values())):
        settings = dict(zip(grid, values, strict=True))
        for trial in range(trials):
            fvs = int(rng.integers(1, settings["nodes"] // 3 + 2))
            for extra, (policy, sampler) in enumerate(arms):
                identity = {"sweep": sweep, "trial_id": f"{cell:08x}-{trial}", "trial": trial}
                outcome = {"status": "identified", "message": "", "correct": True, "shd": 0}
                cost = {"experiments": fvs + extra, "interventions": fvs + extra}
                bound = {"fvs": fvs, "fvs_lower_bound": fvs, "fvs_optimal": True}
                arm = {"policy": policy, "sampler": sampler, "relative_error": 0.003}
                runs.append(identity | settings | outcome | cost | bound | arm)
    return pd.DataFrame(runs)


def stopped(frame, chosen, status="failed", message="no convergence", spent=None):
    """The frame with the chosen runs unfinished."""
    frame = frame.astype({"experiments": float, "interventions": float, "shd": float})
    frame.loc[chosen, ["status", "message", "correct"]] = status, message, False
    frame.loc[chosen, ["relative_error", "shd"]] = np.nan
    frame.loc[chosen, ["experiments", "interventions"]] = np.nan if spent is None else spent
    return frame


def about(expected_runs=0, title="A study", spec_text="seed = 0"):
    return About(title, spec_text, "cyclex run study.toml", expected_runs, {"numpy": "2.0"})


def sweeps_of(frame, words=None):
    words = words or vocabulary(frame)
    return split(prepare(frame, words), words)


class Shown:
    """A topic's exhibits, by kind and name."""

    def __init__(self, exhibits):
        exhibits = [x() if callable(x) else x for x in exhibits]
        charts = [page for x in exhibits if isinstance(x, Chart) for page in pages(x)]
        self.charts = {x.name: x for x in charts}
        self.tables = {x.name: x for x in exhibits if isinstance(x, Table)}
        self.findings = [x for x in exhibits if isinstance(x, Finding)]
        self.text = " ".join(x.text + x.small_print for x in self.findings)


def shown(topic, frame):
    (sweep,) = sweeps_of(frame)
    return Shown(topic.exhibits(sweep))
