"""What recorded steps show: wrong edges after each experiment."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
from cyclex.analysis.summaries.runs import prepare
from cyclex.analysis.summaries.steps import STEP_NOTE, while_running
from cyclex.analysis.summaries.sweeps import Sweep, together
from cyclex.analysis.topics.exhibits import Exhibit
from cyclex.analysis.topics.measures import quantity
from cyclex.analysis.topics.views import arrange


def exhibits(sweep: Sweep, steps: pd.DataFrame) -> Iterator[Exhibit]:
    words = sweep.words
    runs = prepare(while_running(steps), words)
    if runs.shd.notna().any():
        whole = replace(together(runs, words, sweep.policies), name=sweep.name)
        shown = whole.with_columns(step=words.labelled("step", runs.step))
        view = arrange(shown, "step", series=None, pool=["nodes"])
        measures = (quantity(name, whole) for name in ("shd", "right_graph"))
        yield view.measured("steps", *measures, remark=STEP_NOTE)
