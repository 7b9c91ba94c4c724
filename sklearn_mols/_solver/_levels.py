"""Which of the search's columns are the levels of one category."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Levels(NamedTuple):
    # Each column's category, numbered from 0, or -1 if it is no level.
    categories: NDArray
    is_centred: bool

    def sums(self, values: NDArray) -> NDArray:
        """For each level, the sum over its category."""
        return np.bincount(self.categories + 1, values)[self.categories + 1]

    def usable(self, scales: NDArray) -> NDArray:
        return (self.categories >= 0) & (scales > 0)

    def penalties(self, scales: NDArray) -> NDArray:
        """The penalty on each standardised column, where a number's is 1.

        A category's indicators are scaled together, to a total variance of 1. Every
        level's effect then costs the same.
        """
        is_level = self.usable(scales)
        squares = np.where(is_level, scales, 1) ** 2
        return np.where(is_level, self.sums(squares * is_level) / squares, 1)

    def degrees(self, scales: NDArray, alphas: NDArray) -> NDArray:
        """Each column's share of the effective degrees of freedom. A category has at
        least one, and a number exactly one."""
        is_level = self.usable(scales)
        counts, kept = self.sums(is_level), is_level / (1 + alphas)
        total = self.sums(kept) * (1 - self.is_centred / np.maximum(counts, 1))
        shares = np.maximum(total, 1) / np.maximum(counts, 1)
        return np.where(is_level, shares, scales > 0)

    def spare(self, scales: NDArray) -> NDArray:
        """Of each category, a common level that the others and the intercept span."""
        J = np.flatnonzero(self.usable(scales) & self.is_centred)
        J = J[np.argsort(-scales[J], kind="stable")]
        _, first, counts = np.unique(self.categories[J], True, return_counts=True)
        return J[first[counts > 1]]

    def whole(self, columns: NDArray) -> NDArray:
        """Some columns and all other levels of their categories, sorted."""
        own = self.categories[columns]
        is_used = np.isin(self.categories, own[own >= 0])
        is_used[columns] = True
        return np.flatnonzero(is_used)

    def centre(self, columns: NDArray, coef: NDArray, shares: NDArray) -> NDArray:
        """Centre the effects of whole categories in place, so that a level with no
        `shares` of the weight gets 0. Return what the intercepts gain. The last axis
        of `coef` follows `columns`."""
        own, gained = self.categories[columns], np.zeros(coef.shape[:-1])
        for category in np.unique(own[own >= 0]) if self.is_centred else ():
            places = np.flatnonzero((own == category) & (shares[columns] > 0))
            mean = (coef[..., places] * shares[columns[places]]).sum(axis=-1)
            coef[..., places] -= mean[..., None]
            gained += mean
        return gained
