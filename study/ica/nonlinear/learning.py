"""Search widely on some of the samples, and then closely on all of them."""

from functools import partial

import numpy as np
from cyclex.study.ica.nonlinear import jitter
from cyclex.study.ica.nonlinear.models import Model
from cyclex.study.ica.nonlinear.moves import uncut_loops
from cyclex.study.ica.nonlinear.pool import linear_noise
from cyclex.study.ica.nonlinear.records import Records
from cyclex.study.ica.nonlinear.search import Search
from cyclex.study.ica.nonlinear.straight import straight_start
from cyclex.study.ica.protocol import IcaError

_ROUGH_SAMPLES, _MOST_OF_ONE_SET, _FEWEST_OF_ONE_SET = 6000, 2500, 1000
_FINE_SAMPLES = 60_000
# Limits on the work of each search, for 8 variables or fewer. 1e7 is a second or two.
_ROUGH_WORK, _FINE_WORK, _INTERIM_WORK = 1.4e7, 1.6e7, 3e6


def learn(records: Records, before: Model | None) -> tuple[Model, Search]:
    """The best model, and the search that tried its neighbours."""
    try:
        return _learn(records, before)
    except np.linalg.LinAlgError:
        raise IcaError(
            "the non-linear fit broke down: the data may have wild outliers, or too few samples"
        ) from None


def _learn(records: Records, before: Model | None) -> tuple[Model, Search]:
    options, observed = records.options, records.data_sets[0].samples
    noise, allowance = linear_noise(observed), max(observed.shape[1] / 8, 1) ** 2

    options.progress("searching for the graph")
    each = np.clip(_ROUGH_SAMPLES // len(records.data_sets), _FEWEST_OF_ONE_SET, _MOST_OF_ONE_SET)
    spreads = jitter.beside(before, noise, jitter.ROUGH) if before else jitter.first(noise)
    pool = records.pool(spreads, each)
    search = Search(pool, options.error_level, allowance * _ROUGH_WORK)
    rough = search.explore(before, partial(straight_start, records, pool))

    options.progress("refining the graph")
    each = max(_FINE_SAMPLES // len(records.data_sets), _ROUGH_SAMPLES)
    pool = records.pool(jitter.beside(rough, noise, jitter.FINE), each)
    # While a loop is uncut, another experiment and another search are to come.
    work = _INTERIM_WORK if uncut_loops(rough) else _FINE_WORK * max(pool.samples / 15_000, 1)
    search = Search(pool, options.error_level, allowance * work)
    return search.climb(search.fit(rough.on(pool))), search
