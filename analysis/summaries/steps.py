"""The recorded steps of runs, as curves on which every run counts at every point."""

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.runs import as_floats

CLOCKS = (
    "step",
    "experiments",
    "interventions",
    "variables_set",
    "samples_spent",
    "rounds",
    "cost",
)
_RUN = ("seed", "sweep", "trial_id", "policy", "sampler")
_MOST_MARKS = 40
STEP_NOTE = " Every run counts at every point, by its likeliest model so far."


def while_running(steps: pd.DataFrame) -> pd.DataFrame:
    """Without the last steps, at which all these runs have long ended."""
    last = np.fmax(steps.step[~steps.finished].max() + 1, steps.step.min())
    return steps[steps.step <= last]


def as_of(steps: pd.DataFrame, clock: str, also: tuple[float, ...] = ()) -> pd.DataFrame:
    """A row for each run at each mark of the clock: its last step that had spent no more."""
    run = steps.groupby([x for x in _RUN if x in steps], dropna=False, observed=True).ngroup()
    times = pd.DataFrame(
        {
            "run": run.to_numpy(),
            "time": as_floats(steps[clock]),
            "step": as_floats(steps.step),
            "row": np.arange(len(steps)),
        }
    ).sort_values("step")
    times["time"] = times.groupby("run").time.ffill().fillna(0)  # it stops when a run breaks off
    times = times.sort_values(["time", "step"])
    marks = np.union1d(_marks(times.time.unique(), thinned=clock != "step"), also)
    grid = pd.MultiIndex.from_product([marks, times.run.unique()], names=["time", "run"])
    found = pd.merge_asof(grid.to_frame(index=False), times, on="time", by="run").dropna()
    rows = steps.iloc[found.row.to_numpy(int)].reset_index(drop=True)
    return rows.assign(**{clock: found.time.to_numpy()})


def _marks(times: np.ndarray, thinned: bool) -> np.ndarray:
    """Every reading; or some of many, rounded up to three digits."""
    if not thinned or len(times) <= _MOST_MARKS:
        return times
    marks = times[np.linspace(0, len(times) - 1, _MOST_MARKS).astype(int)]
    units = 10 ** (np.floor(np.log10(np.where(marks > 0, marks, 1))) - 2)
    return np.array([float(f"{mark:.3g}") for mark in np.ceil(marks / units) * units])
