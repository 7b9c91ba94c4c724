"""Choose K by AIC, BIC or extended BIC."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from .._designs import Data, Problem
from .._solver import Monitor, Settings
from ._base import Search


class InformationSearch(Search):
    def __init__(
        self,
        data: Data,
        problem: Problem,
        settings: Settings,
        monitor: Monitor,
        name: str,
    ) -> None:
        super().__init__(data, problem, monitor, settings)
        self.problem, self.settings, self.name = problem, settings, name
        self.n_samples = max(self.weights.sum(), np.count_nonzero(self.weights))
        problem.design.discount_repeated_rows(data.y, self.n_usable + 1)
        freedom = problem.design.max_rank
        self.is_wide = self.n_usable >= freedom
        if self.is_wide:
            self.most = freedom // 2
        if self.limit is not None:
            self.limit = min(self.limit, self.most)
        self.errors, self.n_chosen = np.empty(0), np.empty(0, np.intp)

    def extend(self, sizes: range) -> int:
        errors, n_chosen = self.path_errors(
            self.problem, self.settings, sizes, self.weights
        )
        self.errors = np.append(self.errors, np.maximum(errors, self.floor))
        self.n_chosen = np.append(self.n_chosen, n_chosen)
        self.monitor.report(f"sizes {sizes[0]} to {sizes[-1]} done")
        self.criterion = self.misfit() + self.penalty()
        return self.first + int(self.criterion.argmin())

    def misfit(self) -> NDArray:
        """Minus twice the log-likelihood, up to a constant."""
        m, k = self.n_samples, self.n_chosen
        log_unit = 2 * np.log(self.unit)
        if not self.is_wide:
            return m * (np.log(self.errors) + log_unit)
        # Among so many columns one always fits the noise, and log(RSS) falls faster
        # than any of the penalties rises. So fix the noise variance first, from a
        # model whose columns each had to beat the best of n columns of pure noise.
        hurdles = np.log(m * max(self.n_usable, 1) ** 2) * m / (m - np.arange(k.max()))
        pilot = (m * np.log(self.errors) + np.r_[0, hurdles.cumsum()][k]).argmin()
        variance = self.errors[pilot] * m / max(m - k[pilot] - self.data.centre, 1)
        return m * (self.errors / variance + np.log(variance) + log_unit)

    def penalty(self) -> NDArray:
        k = self.n_chosen
        if self.name == "aic":
            return 2.0 * k
        penalty = np.log(self.n_samples) * k
        if self.name == "ebic":
            # Forced columns are no choice.
            n, k = self.n_usable - k[0], k - k[0]
            penalty += 2 * (gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))
        return penalty

    def choice(self) -> Settings:
        return self.settings._replace(K=self.first + int(self.criterion.argmin()))
