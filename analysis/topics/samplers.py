"""Each sampler's error in the marginals, its time, and the experiments that it leads to."""

from collections.abc import Iterator

from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.labels import ABSENT
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import fixed
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import Exhibit, Finding, Measure
from cyclex.analysis.topics.measures import Quantity, charge, spending
from cyclex.analysis.topics.rankings import Ranking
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

    error = Quantity(Measure("Error of the worst marginal"), runs.marginal_error)
    ranking = Ranking(sweep, error, "sampler")
    least, most = (
        f"{fixed(x.value, 3)} with the {sweep.words.phrase('sampler', x.sampler)}"
        for x in (ranking.lowest, ranking.highest)
    )
    span = least if ranking.is_tie else f"from {least} to {most}"
    yield Finding(f"On average, the error of the worst marginal probability was {span}.")

    spent = spending(sweep)
    time = Quantity(Measure("Median milliseconds", "log"), milliseconds, "median")
    view = arrange(sweep, along(sweep, "draws", "nodes"), series="sampler")
    yield view.measured("samplers", error, time, remark=scope)

    keys = sweep.keys("sampler")
    groups = Groups(runs, keys)
    columns = Columns(sweep.words, groups.counts, keys)
    columns.count("Audited", "audited", groups.total(audited))
    columns.mean(
        "Error of the worst marginal", "marginal_error", groups.mean(runs.marginal_error), 3
    )
    columns.number("Largest", "largest_error", groups.largest(runs.marginal_error), 3)
    columns.number("Median ms", "median_milliseconds", groups.median(milliseconds).value)
    columns.mean(spent.measure.label, spent.measure.label.lower(), spent.estimate(groups))
    caption = f"Means ± 1 standard error.{scope}{charge(sweep)}{sweep.caveats(keys)}"
    yield columns.table("samplers", "Samplers", caption)
