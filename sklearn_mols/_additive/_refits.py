"""Additive fits on given columns, for `summarize`."""

from collections.abc import Sequence
from copy import copy

from numpy.typing import NDArray

from .._objectives import Refit, Refits
from .._solver import Choice
from ._removal import Removal
from ._result import spreads_of
from ._ridge import RidgeFit
from ._search import AdditiveSearch


class AdditiveRefits(Refits):
    """Each fit starts from that of the whole choice, whose terms are found anew."""

    def __init__(self, search: AdditiveSearch, choice: Choice, n_features: int) -> None:
        search.run([], allowed=choice)
        self.search, self.whole = search, search.fit
        self.choice, self.n_features = choice, n_features
        self.null_loss = self.whole.null_loss

    def reduced(self, choice: Choice) -> RidgeFit:
        """A copy of the whole fit, with only the terms that lie within a choice."""
        self.search.fit = fit = copy(self.whole)
        fit.variances = fit.variances.copy()
        outside = [
            i for i, b in enumerate(fit.blocks) if not set(b.features) <= set(choice)
        ]
        if outside:
            removal = Removal(fit)
            removal.remove(outside)
            removal.finish()
            self.search.tune()
        return fit

    def refit(self, choice: Choice) -> Refit:
        fit, search = self.reduced(choice), self.search
        new = [
            block for j in choice if j not in self.choice for block in search.blocks[j]
        ]
        if offers := search.candidates.offers(fit, new, search.poll) if new else []:
            fit.add([each.block for each in offers], [each.variance for each in offers])
            search.tune()
        fit.converge()
        loss = fit.point.value
        return Refit(loss, loss)

    def entries(self, choices: Sequence[Choice], barred: Choice) -> list[list[int]]:
        search, found = self.search, []
        others = {block for block in search.singles if block.features[0] not in barred}
        for choice in choices:
            offers = search.candidates.offers(self.reduced(choice), others, search.poll)
            best = max(offers, key=lambda each: each.evidence, default=None)
            found.append(list(best.block.features) if best else [])
        return found

    def coef(self) -> NDArray:
        return spreads_of(self.whole, self.n_features)[None] * self.search.row_loss.unit
