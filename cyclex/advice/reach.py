"""What may stay undecided because the lab cannot set some variables."""

from collections.abc import Collection

import networkx as nx

from cyclex.study.designer import Loop


def out_of_reach(loop: Loop, cannot: Collection[int]) -> list[list[int]]:
    """Groups of barred variables that can trade rows among themselves, whatever else is set."""
    options = nx.Graph((v, ("row", row)) for v in cannot for row in loop.candidates.rows_for(v))
    options.remove_edges_from(list(nx.bridges(options)))
    groups = (sorted(set(cannot) & part) for part in nx.connected_components(options))
    trading = [group for group in groups if len(group) > 1]
    # Whether other experiments resolve a source shows only once they are done.
    barred = sorted(set(cannot) & set(loop.unresolved))
    return [barred] if barred and not loop.suggest() else trading
