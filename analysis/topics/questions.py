"""What a study and each of its sweeps asked, in sentences."""

from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.vocabulary import GRAPH_AXES
from cyclex.analysis.summaries.wording import counted, listed, sentence

_MOST_NAMED = 7


def of_study(sweeps: list[Sweep]) -> str:
    words = sweeps[0].words

    def values(column: str) -> list[str]:
        present = {label for sweep in sweeps for label in sweep.values(column)}
        return [label for label in sweeps[0].runs[column].cat.categories if label in present]

    def names(column: str, plural: str) -> str:
        found = [words.named(column, label) for label in values(column)]
        return listed(found) if len(found) <= _MOST_NAMED else f"{len(found)} {plural}"

    sizes = values("nodes")
    size = " to ".join(dict.fromkeys([sizes[0], sizes[-1]]))
    runs, policies = sum(len(sweep.runs) for sweep in sweeps), len(values("policy"))
    sampled = any(sweep.runs.estimated.any() for sweep in sweeps)
    question = "How many experiments does it take to identify"
    if sampled:
        question = "How often, and at what cost, do experiments find"
    varied = [x for x in words.axes if x not in ("nodes", "ica") and len(values(x)) > 1]
    varied += ["sampler"] * (len(values("sampler")) > 1)
    return (
        f"{question} a causal graph of {size} variables with feedback loops? This study has "
        f"{counted(runs, 'run')} in {counted(len(sweeps), 'sweep')}. The "
        f"{'policies' if policies > 1 else 'policy'} {names('policy', 'in all')} chose the "
        f"experiments, and the data were read by {names('ica', 'ICA modes')}."
        + (f" It also varies {listed(f'the {words.noun(x)}' for x in varied)}." if varied else "")
    )


def of_sweep(sweep: Sweep) -> str:
    words = sweep.words
    stated = [
        words.phrase(axis, label)
        for axis, label in sweep.fixed.items()
        if axis in (*GRAPH_AXES, "ica")
        or label != (words.default(axis) if axis in words.axes else "auto")
    ]
    swept = [sweep.extent(axis) for axis in sweep.axes]
    text = sentence(f"this sweep varies {listed(swept)}") + " " if swept else ""
    text += f"These are fixed: {listed(stated)}. " if stated else ""
    return text + "Other settings have their defaults."
