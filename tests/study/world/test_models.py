import networkx as nx
import numpy as np
import pytest
from cyclex.study.numerics.weight_laws import WeightLaw, parse_law
from cyclex.study.world.graphs import FAMILIES, Graph, random_graph
from cyclex.study.world.lab import Lab
from cyclex.study.world.models import SimulationError, random_model
from cyclex.study.world.noise import NOISES
from scipy import stats

LAW = parse_law("uniform(0.5, 4)")


def graphs(family, nodes, density, count):
    rng = np.random.default_rng(0)
    return [random_graph(family, nodes, density, rng) for _ in range(count)]


def model(seed=0, nodes=6, **options):
    rng = np.random.default_rng(seed)
    return random_model(random_graph("erdos-renyi", nodes, "0.4", rng), LAW, rng, **options)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("nodes", "density"), [(2, "1"), (3, "1e-09"), (5, "1"), (30, "dense")])
def test_graphs_are_simple_and_not_empty(family, nodes, density):
    for graph in graphs(family, nodes, density, 10):
        edges = graph.edges()
        assert 0 < len(edges) == len(set(edges))
        assert all(u != v and min(u, v) >= 0 and max(u, v) < nodes for u, v in edges)


def test_erdos_renyi_has_independent_edges_given_that_it_has_one():
    drawn = graphs("erdos-renyi", 3, "0.2", 6000)
    counts = np.bincount([len(graph.sources) for graph in drawn], minlength=7)[1:]
    assert np.allclose(
        counts / 6000, stats.binom.pmf(range(1, 7), 6, 0.2) / (1 - 0.8**6), atol=0.02
    )
    tally = np.zeros((3, 3))
    for graph in drawn:
        tally[graph.sources, graph.targets] += 1
    assert np.allclose(tally / 6000, (1 - np.eye(3)) * 0.2 / (1 - 0.8**6), atol=0.02)


def test_each_family_has_its_mark_and_as_many_edges():
    drawn = {name: nx.DiGraph(graphs(name, 400, "3/n", 1)[0].edges()) for name in FAMILIES}
    plain = drawn["erdos-renyi"]
    assert {graph.number_of_edges() for graph in drawn.values()} == {plain.number_of_edges()}
    assert max(dict(drawn["scale-free"].degree).values()) > 2 * max(dict(plain.degree).values())
    assert nx.average_clustering(drawn["small-world"]) > 10 * nx.average_clustering(plain)
    sizes = [len(part) for part in nx.strongly_connected_components(drawn["modular"])]
    assert max(sizes) <= 20
    assert sum(size > 5 for size in sizes) >= 15


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("uniform(0.5, 4)", stats.uniform(0.5, 3.5)),
        ("gaussian(2)", stats.halfnorm(scale=2)),
        ("small(0.3)", stats.expon(scale=0.3)),
    ],
)
def test_a_law_draws_its_sizes_with_either_sign(text, sizes):
    draws = parse_law(text).draw(20_000, np.random.default_rng(0))
    assert stats.kstest(np.abs(draws), sizes.cdf).statistic < 0.02
    assert abs(np.sign(draws).mean()) < 0.03
    assert str(parse_law(text)) == text


@pytest.mark.parametrize("noise", NOISES)
def test_noise_is_centred(noise):
    rng = np.random.default_rng(0)
    assert all(abs(NOISES[noise](v)(rng, 20_000).mean()) < 0.05 for v in range(8))


def test_a_radius_makes_the_system_stable():
    for seed in range(30):
        weights = model(seed, nodes=12, radius=0.8).weights.toarray()
        assert np.abs(np.linalg.eigvals(weights)).max() == pytest.approx(0.8)


class Scripted(WeightLaw):
    def __init__(self, *draws):
        object.__setattr__(self, "draws", list(draws))

    def draw(self, count, rng):
        return np.array(self.draws.pop(0) if self.draws[1:] else self.draws[0], float)


def test_singular_weights_are_redrawn_also_if_only_an_intervention_shows_it():
    path = Graph(3, np.array([1, 0, 2, 1]), np.array([0, 1, 1, 2]))
    # The first is singular, and the second once the last variable is cut off.
    law = Scripted([0.5, 1, 1, 0.5], [1, 1, 2, 3], [2, 1, 2, 3])
    assert random_model(path, law, None).weights.data.tolist() == [2, 1, 2, 3]
    hopeless = Lab(random_model(path, Scripted([0.5, 1, 1, 0.5]), None), seed=0)
    with pytest.raises(SimulationError, match="singular"):
        hopeless.observe()


@pytest.mark.parametrize("strength", [None, 0.5])
@pytest.mark.parametrize("linear", [True, False])
def test_samples_solve_the_equations_of_the_experiment(linear, strength):
    lab = Lab(
        model(mechanism="linear" if linear else "nonlinear"),
        seed=0,
        samples=200,
        noise="binary",
        strength=strength,
    )
    weights, samples = lab.weights, lab.intervene([1, 4])
    weights[[1, 4]] *= 0 if strength is None else 1 - strength
    noise = samples - (samples if linear else np.tanh(samples)) @ weights.T
    is_binary = np.isclose(np.abs(noise), 1).all(axis=0)
    assert is_binary.tolist() == [strength is not None or v not in (1, 4) for v in range(6)]
    assert (samples == lab.intervene([4, 1])).all()


def test_the_oracle_hides_the_order_and_the_scale():
    truth = model()
    places = np.zeros((6, 6))
    for seed in range(600):
        rows = np.asarray(Lab(truth, seed=seed, answers="rows").observe())
        factors = rows @ np.linalg.inv(np.eye(6) - truth.weights.toarray())
        places += np.abs(factors) > 1e-9
        # The sizes come from the row's direction and from luck, not from where its diagonal is.
        assert np.abs(np.log2(np.abs(rows).max(axis=1))).max() <= 1
    assert np.allclose(places / 600, 1 / 6, atol=0.06)
