"""A slow, dense implementation of the model, which shares no code with the product."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq


@dataclass
class Dense:
    survival: np.ndarray
    fecundity: np.ndarray
    egg: float | None = None
    plus: bool = False
    follows: dict = field(default_factory=dict)

    def natural(self, s0):
        s = np.array(self.survival, dtype=float)
        s[0] = s0
        for age, weight in self.follows.items():
            s[age] = weight * s0 + (1 - weight) * s[age]
        return s

    def matrix(self, s0=None, rate=0.0, selectivity=None):
        s = self.natural(self.survival[0] if s0 is None else s0) * np.exp(
            -rate * (1 if selectivity is None else selectivity)
        )
        start = 1 if self.egg is None else 0
        a = np.diag(s[start:-1], -1)
        a[0] += self.fecundity[start:] * (
            s[0] if self.egg is None else self.egg * np.exp(-rate * (selectivity is None))
        )
        a[-1, -1] += s[-1] * self.plus
        return a

    def r(self, *args, **kwargs):
        return np.log(np.linalg.eigvals(self.matrix(*args, **kwargs)).real.max())

    def s0(self, r, rate=0.0, selectivity=None):
        if self.r(1e-40, rate, selectivity) >= r:
            return 0.0
        return np.exp(brentq(lambda u: self.r(np.exp(u), rate, selectivity) - r, -93, 20, xtol=1e-14))

    def stable(self, s0, total):
        values, vectors = np.linalg.eig(self.matrix(s0))
        w = np.abs(vectors[:, np.argmax(values.real)])
        return w * total / self.counted(w).sum()

    def counted(self, n):
        return n if self.egg is None else n[1:]

    def project(self, years, initial, r_intrinsic=None, capacity=None, rate=0.0, selectivity=None, cap=np.inf):
        """Return the totals, the catches and S0."""

        def first_year(total):
            return self.survival[0] if r_intrinsic is None else min(self.s0(r_intrinsic * (1 - total / capacity)), cap)

        n = self.stable(first_year(initial), initial) if np.ndim(initial) == 0 else np.array(initial, dtype=float)
        totals, catches, first_years = [self.counted(n).sum()], [], []
        for f in np.broadcast_to(rate, years):
            s0 = first_year(totals[-1])
            fishing = (f * (np.ones(len(self.survival)) if selectivity is None else selectivity))[1:]
            z = fishing - np.log(self.natural(s0)[1:])
            catches.append((self.counted(n) * fishing / z * (1 - np.exp(-z))).sum())
            n = self.matrix(s0, f, selectivity) @ n
            totals.append(self.counted(n).sum())
            first_years.append(s0)
        return np.array(totals), np.array(catches), np.array(first_years)


FORMS = [
    {},
    {"egg": True},
    {"plus": True},
    {"follows": {1: 0.5}},
    {"follows": {3: 0.3}, "egg": True, "plus": True},
    {"follows": {1: 0.6, 2: 0.3}},
    {"follows": {2: 0.2, 7: 0.1}, "plus": True},
]


def random_batch(size, egg=False, plus=False, follows=None, seed=0):
    """Return a batched LifeHistory of 8 ages, and its members as `Dense`."""
    from leslie import LifeHistory

    rng = np.random.default_rng([seed, size])
    survival = rng.uniform(0.55, 0.85, (size, 8))
    fecundity = rng.uniform(2, 5, (size, 8)) * (np.arange(8) >= rng.integers(1, 4, (size, 1)))
    eggs = rng.uniform(0.6, 0.9, size) if egg else None
    life = LifeHistory(survival, fecundity, egg_survival=eggs, plus_group=plus, follows_first_year=follows)
    return life, [Dense(survival[i], fecundity[i], eggs[i] if egg else None, plus, follows or {}) for i in range(size)]
