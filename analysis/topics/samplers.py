"""Each sampler's error in the marginals, its time, and the experiments that it leads to."""

from collections.abc import Iterator

from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.labels import ABSENT
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import fixed
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.cost import charge, unit
from cyclex.analysis.topics.exhibits import Exhibit, Finding, Measure
from cyclex.analysis.topics.views import along, arrange


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    if not sweep.runs.marginal_error.notna().any():
        return
    sweep = sweep.where(sweep.runs.sampler != ABSENT)
    runs = sweep.runs
    # Seconds only where the error is known too: acyclic graphs leave a sampler nothing to do.
    audited = runs.marginal_error.notna()
    milliseconds = 1000 * runs.sampler_seconds.where(audited)
    scope = (
        f" Errors and times are of the {audited.sum():,} runs (of {len(runs):,}) whose "
        "observational class has a cycle and an exact count."
    ) * (not audited.all())

    overall = Groups(runs, ["sampler"]).mean(runs.marginal_error).sort_values("value")
    errors = ", ".join(f"{line.sampler} {fixed(line.value, 3)}" for line in overall.itertuples())
    yield Finding(f"Mean error of the worst marginal: {errors}.", sweep.caveats(["sampler"]))

    view = arrange(sweep, along(sweep, "draws", "nodes"), series="sampler")
    estimates = {
        Measure("Worst marginal's error"): view.groups.mean(runs.marginal_error),
        Measure("Milliseconds", "log"): view.groups.median(milliseconds),
        Measure(unit(sweep), can_flatter=True): view.groups.mean(runs.experiments),
    }
    note = f"Mean ± 1 standard error; for time, median and quartiles.{scope}{charge(sweep)}"
    yield from view.charts("samplers", f"Samplers {view.against}", note, estimates)

    keys = sweep.keys("sampler")
    groups = Groups(runs, keys)
    columns = Columns(sweep.words, groups.counts, keys)
    columns.count("Audited", "audited", groups.total(audited))
    columns.mean("Worst marginal's error", "marginal_error", groups.mean(runs.marginal_error), 3)
    columns.number("Largest", "largest_error", groups.largest(runs.marginal_error), 3)
    columns.number("Median ms", "median_milliseconds", groups.median(milliseconds).value)
    columns.mean(unit(sweep), unit(sweep).lower(), groups.mean(runs.experiments))
    caption = f"Mean ± 1 standard error.{scope}{charge(sweep)}{sweep.caveats(keys)}"
    yield columns.table("samplers", "Samplers", caption)
