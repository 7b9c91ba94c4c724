"""Choose K by AIC, BIC or extended BIC."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, gammaln

from .._designs import Data, Problem
from .._solver import Monitor, Settings
from ._base import Search

# The chance that pure noise passes for a reason to enlarge the pilot model.
PILOT_RISK = 1e-3


class InformationSearch(Search):
    def __init__(
        self,
        data: Data,
        problem: Problem,
        settings: Settings,
        monitor: Monitor,
        name: str,
    ) -> None:
        super().__init__(data, problem, monitor, [settings])
        self.problem, self.settings, self.name = problem, self.grid[0], name
        self.n_samples = max(self.weights.sum(), np.count_nonzero(self.weights))
        self.freedom = freedom = problem.max_rank(2 * self.n_usable + 1)
        # 0 while the columns fill at most half of the rows, and 1 once they fill all.
        self.crowding = float(np.clip(2 * self.n_usable / max(freedom, 1) - 1, 0, 1))
        if self.n_usable >= freedom:
            self.most, self.crowding = freedom // 2, 1.0
        if self.limit is not None:
            self.limit = min(self.limit, self.most)
        self.errors, self.n_chosen = np.empty(0), np.empty(0, np.intp)

    def extend(self, sizes: range) -> int:
        path = self.path(self.problem, self.settings, sizes)
        errors = self.errors_on_rows(self.problem, path, self.weights)
        self.errors = np.append(self.errors, np.maximum(errors, self.floor))
        self.n_chosen = np.append(self.n_chosen, path.sizes)
        self.monitor.report(f"sizes {sizes[0]} to {sizes[-1]} done")
        self.criterion = self.misfit() + self.penalty()
        return self.first + int(self.criterion.argmin())

    def misfit(self) -> NDArray:
        """Minus twice the log-likelihood, up to a constant."""
        m, k = self.n_samples, self.n_chosen
        log_unit = 2 * np.log(self.unit)
        free = m * (np.log(self.errors) + log_unit)
        if not self.crowding:
            return free
        # Among so many columns one always fits the noise, and log(RSS) falls faster
        # than any of the penalties rises. So fix the noise variance first.
        pilot = self.pilot()
        variance = self.errors[pilot] * m / max(m - k[pilot] - self.data.centre, 1)
        fixed = m * (self.errors / variance + np.log(variance) + log_unit)
        return (1 - self.crowding) * free + self.crowding * fixed

    def pilot(self) -> int:
        """The position of the first model that no larger one beats by more than noise
        could: each further column as the best of n, or all of the columns together."""
        m, k, n = self.n_samples, self.n_chosen, self.n_usable
        steps = np.log(m * max(n, 1) ** 2) * m / (m - np.arange(k.max()))
        fit = m * np.log(self.errors)
        score = fit + np.r_[0, steps.cumsum()][k]
        is_beaten = score > np.minimum.accumulate(score[::-1])[::-1]
        if self.freedom > n:
            # Under model k, the full model's share of its RSS has a beta distribution.
            shape = (self.freedom - n) / 2, np.maximum(n - k, 1) / 2
            margin = -m * np.log(betaincinv(*shape, PILOT_RISK))
            is_beaten |= fit - np.minimum.accumulate(fit[::-1])[::-1] > margin
        return int(is_beaten.argmin())

    def penalty(self) -> NDArray:
        k = self.n_chosen
        if self.name == "aic":
            return 2.0 * k
        penalty = np.log(self.n_samples) * k
        if self.name == "ebic":
            # Forced columns are no choice.
            n, k = self.n_usable - k[0], k - k[0]
            subsets = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
            # Their number falls past n / 2, which would reward a full model.
            rising = np.maximum.accumulate(subsets)
            penalty += 2 * (subsets + self.crowding * (rising - subsets))
        return penalty

    def choice(self) -> Settings:
        return self.settings._replace(K=self.first + int(self.criterion.argmin()))
