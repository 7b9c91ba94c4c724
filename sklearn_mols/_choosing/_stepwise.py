"""Choose a loss's columns by AIC, BIC or extended BIC: by size, and then by steps."""

import numpy as np

from .._losses import FINE, Family, Model, State
from .._solver import Choice, Settings
from ._criteria import log_subsets
from ._dispersion import Dispersion, common_dispersion
from ._losses import LossPaths
from ._sizes import SizeSearch

# A step tries every entry or exit if that takes no more work than this.
STEP_WORK = 3e8
# The backward search starts from all columns if they are this few.
MOST_BACKWARD = 128
# A step must lower the criterion by this much.
LEAST_STEP = 1e-7


class StepwiseSearch(SizeSearch):
    paths: LossPaths

    def __init__(self, paths: LossPaths, name: str) -> None:
        assert paths.whole.selection is not None
        self.fits, self.settings, self.name = paths.whole.selection, paths.grid[0], name
        usable = np.flatnonzero(self.fits.table.scales)
        self.forced = self.settings.choice_of(self.settings.forced)
        self.everything = self.settings.choice_of(np.r_[self.settings.forced, usable])
        # Beyond half of the rows, a likelihood is no longer a fair measure.
        self.most_degrees = self.fits.loss.n_rows / 2
        most = max(min(paths.most, int(self.most_degrees)), paths.first)
        super().__init__(paths, paths.first, most, None)
        self.most = min(most, self.settings.K or most)
        # For each size, the lowest criterion met so far and its fit.
        self.best: dict[int, tuple[float, State]] = {}
        self.n_rounds = 0
        # The dispersion that the rows show, if the loss has one to show.
        self.observed: Dispersion | None = None
        self.dispersion = self.fits.loss.assumed_dispersion or 1.0
        if isinstance(self.fits.loss, Family):
            settings = paths.whole.summed(self.settings)
            self.observed = common_dispersion(self.fits, settings, self.everything)
            self.dispersion = self.fits.loss.assumed_dispersion or self.observed.value

    def is_overdispersed(self) -> bool:
        """Whether the rows vary far more than the criterion assumes."""
        is_assumed = self.fits.loss.assumed_dispersion is not None
        return bool(is_assumed and self.observed and self.observed.is_well_above_one())

    def score(self, state: State) -> float:
        """The criterion of a fit, which is also kept if it leads its size."""
        fits, rank = self.fits, self.fits.rank(state)
        used = self.settings.owners(state.columns[fits.in_use(state)]).tolist()
        size = len({*used, *self.forced})
        price = 2 if self.name == "aic" else np.log(fits.loss.n_samples())
        score = 2 * fits.loss.value(state.fit.scores) / self.dispersion + price * rank
        if self.name == "ebic":
            n, k = len(self.everything) - self.first, size - self.first
            is_wide = n > self.most_degrees
            score += 2 * log_subsets(n, min(k, n // 2) if is_wide else k)
        is_fair = rank / fits.n_outputs <= self.most_degrees or size == self.first
        if (
            is_fair
            and size <= self.most
            and score < self.best.get(size, [np.inf])[0] - LEAST_STEP
        ):
            self.best[size] = float(score), state
        return float(score)

    def leader(self) -> int:
        return min(sorted(self.best), key=lambda size: self.best[size][0])

    def extend(self, sizes: list[int]) -> tuple[int, bool]:
        fits, settings = self.fits, self.paths.whole.summed(self.settings)
        for K in sizes:
            if self.first == K:
                fits.take(settings)
                self.score(fits.evaluate(self.forced, None, accuracy=FINE))
            else:
                self.n_rounds += fits.run(settings._replace(K=K), False).n_rounds
                self.score(fits.state)
        self.paths.monitor.report(f"sizes {sizes[0]} to {sizes[-1]} done")
        return self.leader(), 2 * self.leader() > sizes[-1]

    def steps(self, state: State, adds: bool, drops: bool) -> list[Choice]:
        """The likeliest choices one entry or one exit away."""
        choice, count, found = state.choice, self.fits.n_trials(state, STEP_WORK), []
        if drops:
            leavers = self.fits.weakest(state)[:count]
            found += [tuple(each for each in choice if each != out) for out in leavers]
        if adds and len(choice) < self.most:
            (entries,) = self.fits.entries(
                state, [choice], choice, min(count, MOST_BACKWARD)
            )
            found += [(*choice, new) for new in entries]
        return found

    def walk(self, start: Choice, adds: bool, drops: bool) -> None:
        """Take the best step while it lowers the criterion, or K is exceeded."""
        state = self.fits.evaluate(start, None)
        score = self.score(state)
        while steps := self.steps(state, adds, drops):
            tried = (self.fits.evaluate(choice, state) for choice in steps)
            least, found = min(
                ((self.score(each), each) for each in tried), key=lambda pair: pair[0]
            )
            if least > score - LEAST_STEP and len(state.choice) <= self.most:
                return
            score, state = least, found

    def choice(self) -> Settings:
        self.walk(self.forced, True, False)
        width = np.count_nonzero(self.fits.table.scales)
        if width <= min(MOST_BACKWARD, self.fits.loss.n_rows - 2):
            self.walk(self.everything, False, True)
        self.walk(self.best[self.leader()][1].choice, True, True)
        for _, state in list(self.best.values()):
            self.score(self.fits.evaluate(state.choice, state, accuracy=FINE))
        self.sizes = sorted(self.best)
        self.criterion = np.array([self.best[size][0] for size in self.sizes])
        return self.settings._replace(K=self.leader())

    def model(self) -> Model:
        state = self.best[self.leader()][1]
        # From the start, since only its steps show whether a fit runs away.
        state = self.fits.evaluate(state.choice, None, accuracy=FINE)
        return self.paths.whole.completed(
            self.fits.model_of(state, max(self.n_rounds, 1))
        )
