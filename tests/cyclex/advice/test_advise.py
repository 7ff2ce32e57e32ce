import itertools

import numpy as np
import pandas as pd
import pytest
from cyclex.study.equivalence import counting

from cyclex.advice import advise
from tests.cyclex.advice.pathway import EDGES, NAMES, sample

OBSERVED = sample()


def weights(advice):
    return {(edge.source, edge.target): edge.weight for edge in advice.edges}


def assert_solved(advice):
    assert (advice.identified, advice.candidates, advice.next) == (True, 1, [])
    assert (advice.warnings, advice.undecided) == ([], [])
    assert weights(advice) == pytest.approx(EDGES, abs=0.05)


def test_observations_alone():
    advice = advise(OBSERVED)
    assert advice.variables == NAMES
    assert advice.components == [["raf", "mek", "erk"], ["akt", "tor"]]
    assert (advice.candidates, advice.identified, advice.edges) == (4, False, [])
    assert (advice.warnings, advice.notes) == ([], [])
    possible = {edge[:2] for edge in advice.undecided}
    reversed_loops = {("mek", "raf"), ("erk", "mek"), ("raf", "erk")}
    assert possible == {*EDGES, *reversed_loops, ("egf", "erk"), ("erk", "tor")}
    assert [edge[:2] for edge in advice.undecided if edge.present] == [
        ("akt", "tor"),
        ("tor", "akt"),
    ]


def test_following_the_advice_gives_the_graph():
    done = {}
    while targets := tuple((advice := advise(OBSERVED, done)).next):
        assert weights(advice) == pytest.approx({e: EDGES[e] for e in weights(advice)}, abs=0.05)
        done[targets] = sample(*targets)
    assert len(done) == 2
    assert_solved(advice)


def test_one_experiment_settles_one_loop():
    advice = advise(OBSERVED, {"tor": sample("tor")})
    assert set(weights(advice)) == {("erk", "akt"), ("akt", "tor"), ("tor", "akt")}
    assert advice.candidates == 2
    assert advice.next[0] in ("raf", "mek", "erk")


@pytest.mark.parametrize("rule", [2, "per-component", "any"])
def test_several_targets_at_once(rule):
    targets = advise(OBSERVED, targets=rule).next
    assert len(targets) == 2
    assert_solved(advise(OBSERVED, {",".join(targets): sample(*targets)}))


def test_clamped_targets():
    assert_solved(advise(OBSERVED, {name: sample(name, clamp=2.0) for name in ("mek", "akt")}))


def test_soft_experiments():
    done = {name: sample(name, kept=0.5) for name in ("mek", "akt")}
    assert_solved(advise(OBSERVED, done, soft=True))


def test_repeated_and_needless_experiments():
    done = [(name, sample(name, seed=k)) for k, name in enumerate(["egf", "raf", "raf", "tor"])]
    assert_solved(advise(OBSERVED, done))


def test_order_does_not_matter_even_when_experiments_disagree():
    done = [("raf", sample("raf")), ("raf", sample("mek")), ("akt", sample("akt"))]
    first, *others = (advise(OBSERVED, order) for order in itertools.permutations(done))
    assert first.warnings
    assert all(other == first for other in others)


def test_the_order_and_case_of_columns_do_not_matter():
    def shuffled(frame):
        return frame[NAMES[::-1]].rename(columns=str.upper)

    plain = advise(OBSERVED, {"tor": sample("tor")})
    assert advise(OBSERVED, {"TOR": shuffled(sample("tor"))}) == plain
    other = advise(OBSERVED[NAMES[::-1]], {"tor": sample("tor")})
    assert (other.next, weights(other)) == (plain.next, weights(plain))


def test_arrays_go_by_position():
    advice = advise(OBSERVED.to_numpy(), {(1, 4): sample("raf", "akt").to_numpy()})
    assert weights(advice)["x0", "x1"] == pytest.approx(1.2, abs=0.05)


@pytest.mark.parametrize(
    ("observed", "done"),
    [
        (sample(gaussian=True), {}),
        (OBSERVED.assign(tor=OBSERVED.tor + OBSERVED.egf**2), {}),
        (OBSERVED, {"raf": sample(seed=1), "akt": sample("akt")}),
        (OBSERVED, {"raf": sample("raf", "tor"), "akt": sample("akt")}),
    ],
    ids=["gaussian", "non-linear", "nothing changed", "two changed"],
)
def test_failed_assumptions_are_warned_of(observed, done):
    advice = advise(observed, done)
    assert advice.warnings
    assert "Warning: " in str(advice)
    assert "Identified" not in str(advice)


@pytest.mark.parametrize("rows", [1, 200])
def test_a_code_for_missing_values_is_warned_of(rows):
    coded = OBSERVED.assign(raf=OBSERVED.raf.where(OBSERVED.index >= rows, -9999))
    assert (
        f"raf has {rows} value(s) far from all others, such as -9999" in advise(coded).warnings[0]
    )


def test_too_many_models_to_count(monkeypatch):
    def refuse(block):
        raise counting.TooLargeError(block)

    monkeypatch.setattr(counting, "count", refuse)
    advice = advise(OBSERVED)
    assert advice.candidates is None
    assert "too many to count" in str(advice)


def test_every_unfit_column_is_named_and_the_way_out_works():
    messy = OBSERVED.assign(
        site="north", dose=5.0, copy=OBSERVED.raf, both=OBSERVED.egf - 2 * OBSERVED.tor, gap=np.nan
    )
    with pytest.raises(ValueError) as refusal:
        advise(messy)
    for part in (
        "'site' holds text, 'north' (row 0)",
        "constant: dose",
        "'copy' is a duplicate of 'raf'",
        "'both' is collinear with 'egf', 'tor'",
        "'gap' has no values",
    ):
        assert part in str(refusal.value)
    way_out = str(refusal.value).rpartition("--exclude ")[2]
    assert advise(messy, exclude=way_out) == advise(messy, columns=NAMES) == advise(OBSERVED)


def test_missing_values_go_only_when_asked():
    gappy = OBSERVED.copy()
    gappy.loc[[7, 9], "mek"] = [np.nan, np.inf]
    with pytest.raises(
        ValueError, match=r"(?s)2 of 3,000 rows, first in row 7: mek.*--drop-missing"
    ):
        advise(gappy)
    advice = advise(gappy, drop_missing=True)
    assert "2 of 3,000 rows" in advice.notes[0]
    assert advice.undecided == advise(OBSERVED.drop([7, 9])).undecided


def test_columns_left_out_are_noted():
    advice = advise(OBSERVED.reset_index(), {"tor": sample("tor").assign(plate="a")})
    assert advice.variables == NAMES
    assert ["'index'" in advice.notes[1], "plate" in advice.notes[0]] == [True, True]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"observed": OBSERVED[:8]}, "too few rows: 8, where the least is 30"),
        ({"observed": OBSERVED[["raf"]]}, "two variables or more"),
        ({"observed": pd.DataFrame()}, "holds no samples"),
        ({"observed": 3}, "a path, a data frame or an array"),
        ({"columns": "raf,mekk"}, "did you mean 'mek'"),
        ({"targets": "some"}, "unknown targets"),
        ({"experiments": [OBSERVED]}, "give the experiments as"),
        (
            {"experiments": {"rat": OBSERVED}},
            "'rat' is not one of the variables; did you mean 'raf'",
        ),
        ({"experiments": {"raf,RAF": OBSERVED}}, "each of its targets once"),
        ({"experiments": {"raf": OBSERVED.drop(columns="tor")}}, "has no column 'tor'"),
        ({"experiments": {"raf": sample("mek", clamp=0)}}, "'mek' is constant, but not a target"),
    ],
)
def test_bad_input_names_the_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        advise(**{"observed": OBSERVED} | arguments)
