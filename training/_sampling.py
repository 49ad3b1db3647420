"""Drawing examples for a batch, with weight on those that the network gets wrong."""

from collections import defaultdict

import numpy as np

from analysis._types import Floats, Ints

# An example is drawn more often while the network errs on it, up to this many times as often.
_MOST_MINED = 4.0
_MINING_STEPS = 250


class Sampler:
    """Draws examples by their source's share and, within a source, by how much the network errs on them."""

    def __init__(self, sources: list[str], shares: dict[str, float], batch_size: int) -> None:
        self._shares = shares
        self._batch_size = batch_size
        self._members = defaultdict(list)
        for index, source in enumerate(sources):
            self._members[source].append(index)
        self._errors = np.full(len(sources), 0.2)
        self._cumulative = np.zeros(0)

    def draw(self, step: int, rng: np.random.Generator) -> Ints:
        if step % _MINING_STEPS == 1:
            weights = np.minimum(1 + 5 * self._errors, _MOST_MINED)
            for source, share in self._shares.items():
                weights[self._members[source]] *= share / weights[self._members[source]].sum()
            self._cumulative = np.cumsum(weights)
        return np.searchsorted(self._cumulative, rng.uniform(0, self._cumulative[-1], self._batch_size))

    def note(self, indexes: Ints, errors: Floats) -> None:
        self._errors[indexes] = errors
