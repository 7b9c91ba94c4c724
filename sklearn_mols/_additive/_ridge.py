"""A fit on some blocks, each with a ridge penalty of its own.

Block t's coefficients have a Gaussian prior with variance τ[t] times the dispersion.
So the fit minimises the loss plus Σ ‖coef[t]‖² / (2 τ[t]).
"""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._designs import conjugate_gradients
from .._objectives import Loss, direct_step
from ._blocks import Block, intercept_block
from ._equations import COSTLY_COLUMNS, NormalEquations
from ._point import Point

# τ times the total curvature stays between these. Below, a term has no effect. Above,
# nearly collinear terms would lose all their digits.
LEAST_VARIANCE, MOST_VARIANCE = 1e-2, 1e10
# With a link, the prior's standard deviation is at most this, in scores. Otherwise
# classes that are separated would raise it for ever.
WIDEST_PRIOR = 20.0
# A fit that leaves less than this share of y's variance is exact.
EXACT_SHARE = 1e-9
# A row that is fitted perfectly keeps this much of the loss's usual curvature.
LEAST_ROW_CURVATURE = 1e-6
# See `RidgeFit.stiffness`.
HELD = 1e12
# Conjugate gradients end at this many steps, or once their error has fallen so far.
MOST_CG_STEPS, CG_FALL = 25, 1e-3
# From this many multiplications for one elimination of the levels, their τ moves only
# if it is out by this share, and many levels take the dense coefficients as known.
COSTLY_LEVELS, LEAST_MOVE = 2e7, 0.1
LEVELS_PER_COLUMN = 20
# The tuning ends at less evidence than this. In a large fit, no τ moves for less.
LEAST_GAIN = 0.25


class RidgeFit(NormalEquations):
    """The first block is the intercept, which has no penalty.

    The equations are under the loss's curvature where it was last linearised. For
    several classes that leaves out their coupling, which the steps make up for, and
    which `share` roughly does in the evidence.
    """

    def __init__(self, loss: Loss, n_samples: float, is_saturated: bool) -> None:
        """`n_samples` are the independent rows that the loss stands for. If it
        `is_saturated`, each has a level of its own, and cannot show the dispersion."""
        self.loss, self.n_samples, self.is_saturated = loss, n_samples, is_saturated
        null = loss.null_scores()
        self.arrange([intercept_block(len(loss.weights))], len(null))
        self.coef, self.variances = null[None].copy(), np.array([np.inf])
        self.point = self.point_at(self.coef)
        self.null_loss = self.point.value
        # A shift of all classes alike changes nothing.
        self.share = 1 - 1 / len(null) if len(null) > 1 else 1.0
        self.take_curvature()
        self.total_curvature = float(self.curvature.sum(axis=1).mean())
        self.factor()

    def take_curvature(self) -> None:
        curvature = self.point.derivatives.working_curvature()
        floored = np.maximum(curvature, LEAST_ROW_CURVATURE * self.loss.unit)
        self.weigh(floored.T * self.loss.weights)

    def linearise(self) -> None:
        """Bring the Gram matrices up to the present scores."""
        if not self.loss.is_quadratic:
            self.take_curvature()

    def penalties(self) -> NDArray:
        return np.repeat(1 / self.variances, [block.size for block in self.blocks])

    def stiffness(self) -> NDArray:
        """The dense columns' penalties, with one as good as infinite where a bound
        holds a coefficient. So it is no parameter, and stays when others move."""
        penalties = self.penalties()[self.dense_columns]
        is_held = self.dense.is_bound & (self.coef[self.dense_columns, 0] <= 0)
        return np.where(
            is_held, HELD * (penalties + self.grams[0].diagonal()), penalties
        )

    def settled_residuals(self) -> NDArray:
        """The residuals that the quadratic model leaves at its optimum."""
        if self.is_solved_exactly():
            return self.point.residuals()
        moves = self.matrix.times(self.solve(self.descent()))
        return self.point.residuals() - self.curvature.T * moves

    def is_solved_exactly(self) -> bool:
        """Whether one step by the Gram matrices reaches the optimum."""
        return self.loss.is_quadratic and not self.levels.overlaps

    def point_at(self, coef: NDArray) -> Point:
        return Point(self.loss, self.matrix.times(coef))

    def value(self, coef: NDArray, point: Point) -> float:
        return point.value + float(self.penalties() @ (coef**2).sum(axis=1)) / 2

    def descent(self) -> NDArray:
        """Minus the gradient of the penalised loss in the coefficients."""
        return self.point.products(self.matrix) - self.penalties()[:, None] * self.coef

    def guess_step(self, descent: NDArray) -> NDArray:
        """The step that the Gram matrices alone would give."""
        if descent.shape[1] == 1:
            return self.solve(descent)
        # A shift of all the classes' intercepts has no curvature and no penalty. Even
        # a rounding error in that direction would give a huge step.
        descent = descent.copy()
        descent[0] -= descent[0].mean()
        step = self.solve(descent)
        step[0] -= step[0].mean()
        return step

    def newton_step(self, descent: NDArray) -> NDArray:
        """By conjugate gradients, for which the Gram matrices are a close guess."""
        if self.is_solved_exactly():
            return self.guess_step(descent)
        derivatives, penalties = self.point.derivatives, self.penalties()

        def times(direction: NDArray) -> NDArray:
            bent = derivatives.times_hessian(self.matrix.times(direction))
            bent *= self.loss.weights[:, None]
            return self.matrix.products(bent) + penalties[:, None] * direction

        return conjugate_gradients(
            times, self.guess_step, descent, MOST_CG_STEPS, CG_FALL
        )[0]

    def bounded_step(self, descent: NDArray) -> NDArray:
        """To the least of the Gram matrix's quadratic model, within the bounds."""
        (gram,), J = self.reduced_grams(), self.dense_columns
        hessian = gram + np.diag(self.penalties()[J] + 1e-14 * self.grams[0].diagonal())
        sides = self.reduced_sides(descent)
        step = direct_step(hessian, sides, self.coef[J], self.dense.is_bound)
        return self.completed(step, descent)

    def free_step(self, descent: NDArray) -> NDArray:
        """Newton's step for the coefficients that no bound holds, as far as the next
        bound. It mends what the Gram matrices miss of several blocks of levels."""
        is_bound, coef = self.matrix.is_bound, self.coef[:, 0]
        step = self.newton_step(descent)
        step[is_bound & (coef <= 0)] = 0
        is_falling = is_bound & (step[:, 0] < 0)
        room = (coef[is_falling] / -step[is_falling, 0]).min(initial=1)
        return step * room * (1 - 1e-12)

    def step(self, keeps_held: bool = False, is_rough: bool = False) -> float:
        """Take one step of Newton's method, and return the fall that it promised."""
        descent, before = self.descent(), self.value(self.coef, self.point)
        is_bound = self.matrix.is_bound
        bounded_step = self.free_step if keeps_held else self.bounded_step
        step = (bounded_step if is_bound.any() else self.newton_step)(descent)
        self.point.release()
        moves = self.matrix.times(step)
        for length in 0.5 ** np.arange(40):
            coef = self.coef + length * step
            point = Point(self.loss, self.point.scores + length * moves)
            # Near the optimum the loss is too rounded to judge a step.
            if self.value(coef, point) <= before + 1e-13 * abs(before):
                if is_rough and self.loss.is_quadratic and not self.levels.size:
                    # That saves a pass over the rows, but lets rounding add up.
                    moved = self.grams[0] @ step * length
                    point.known = self.matrix, self.point.products(self.matrix) - moved
                self.coef, self.point = coef, point
                break
        if is_bound.any():
            self.factor()
        return float((step * descent).sum() / 2)

    def refit(self) -> None:
        # A bounded step needs no factor, and makes one for the coefficients that it
        # holds.
        if not self.matrix.is_bound.any():
            self.factor()
        self.step(is_rough=True)

    def converge(self) -> None:
        """Reach the optimum at the present penalties."""
        self.point = Point(self.loss, self.point.scores)
        for count in range(1, 100):
            if self.step() <= 1e-15 * self.null_loss:
                break
            if self.levels.overlaps and self.matrix.is_bound.any():
                self.step(keeps_held=True)
            if count % 5 == 0 or self.matrix.is_bound.any():
                self.linearise()
                self.factor()

    def dispersion(self) -> float:
        """That which the penalised fit shows, or which the loss fixes."""
        loss, degrees = self.loss, max(self.n_samples - 1, 1)
        value = self.value(self.coef, self.point)
        if self.is_saturated and loss.assumed_dispersion:
            return loss.assumed_dispersion * loss.repeats
        if loss.is_quadratic:
            return 2 * (value + EXACT_SHARE * self.null_loss) / degrees
        if not loss.has_dispersion:
            return self.point.dispersion
        pearson = self.point.dispersion * max(loss.n_rows - 1, 1)
        penalty = 2 * (value - self.point.value) / loss.informative_share
        return (pearson + penalty) / degrees

    def variance_range(self) -> tuple[float, float]:
        least, most = (
            each / self.total_curvature for each in (LEAST_VARIANCE, MOST_VARIANCE)
        )
        if self.loss.is_quadratic:
            return least, most
        return least, max(min(most, WIDEST_PRIOR**2 / self.dispersion()), least)

    def has_costly_levels(self) -> bool:
        return self.levels.size * self.dense.size**2 > COSTLY_LEVELS

    def degrees(self) -> NDArray:
        """Each block's effective degrees of freedom."""
        starts = [span.start for span in self.matrix.spans]
        levels, width = self.levels, self.dense.size
        are_many = self.has_costly_levels() and levels.size > LEVELS_PER_COLUMN * width
        # For each coefficient, the share of its prior variance that the data leave.
        left = np.empty(self.coef.T.shape)
        spreads = np.einsum("oij,oij->oj", self.roots, self.roots)
        left[:, self.dense_columns] = self.stiffness() * spreads
        if levels.size:
            spreads = levels.variances(None if are_many else self.roots)
            left[:, self.level_columns] = np.minimum(levels.penalties * spreads, 1)
        return self.share * np.add.reduceat((1 - left).sum(axis=0), starts)

    def tune(self) -> bool:
        """Move each τ towards the marginal likelihood's optimum, by MacKay's rule.
        Return whether that was worth a new factor."""
        starts = [span.start for span in self.matrix.spans]
        norms = np.add.reduceat((self.coef**2).sum(axis=1), starts)
        degrees = np.maximum(self.degrees(), 1e-12)
        variances = (norms / (self.dispersion() * degrees)).clip(*self.variance_range())
        moves = np.r_[0, np.log(variances[1:] / self.variances[1:])]
        if self.has_costly_levels():
            are_eliminated = np.array([block.is_eliminated for block in self.blocks])
            moves[are_eliminated & (abs(moves) < LEAST_MOVE)] = 0
        # Roughly the evidence that each move brings.
        gains = degrees * np.minimum(moves**2, abs(moves)) / 2
        if self.dense.size >= COSTLY_COLUMNS:
            moves[gains < LEAST_GAIN] = 0
        self.variances = np.where(moves != 0, variances, self.variances)
        return bool(gains[moves != 0].sum() > LEAST_GAIN)

    def evidence(self, explained: Any, log_volume: Any) -> Any:
        """Twice the rise in the log marginal likelihood, from a change that lowers
        twice the penalised loss by `explained`, and adds `log_volume` to the logarithm
        of det(I + τ Gram)."""
        explained = explained / self.dispersion()
        if not self.loss.is_quadratic:
            return self.share * (explained - log_volume)
        # The variance of the noise is integrated out.
        degrees = max(self.n_samples - 1, 1)
        return (
            -degrees * np.log1p(-np.minimum(explained / degrees, 1 - 1e-12))
            - log_volume
        )

    def add(self, blocks: list[Block], variances: Sequence[float]) -> None:
        self.extend(blocks)
        self.coef = np.pad(self.coef, [(0, self.matrix.size - len(self.coef)), (0, 0)])
        self.variances = np.r_[self.variances, variances]

    def remove(self, numbers: Collection[int], coef: NDArray) -> None:
        """Take some blocks out, and go on from the other coefficients in `coef`."""
        kept = [i for i in range(len(self.blocks)) if i not in numbers]
        blocks = [self.blocks[i] for i in kept]
        self.coef, self.variances = coef[self.columns_of(blocks)], self.variances[kept]
        self.keep(blocks)
        self.coef[self.matrix.is_bound] = self.coef[self.matrix.is_bound].clip(min=0)
        self.point = self.point_at(self.coef)
        self.refit()

    def effect(self, number: int) -> NDArray:
        """One block's part of the scores."""
        block = self.blocks[number]
        return block.matrix.times(block.expand(self.coef[self.matrix.spans[number]]))

    def variance(self, number: int) -> float:
        """That of a block's effect over the curvature. A dense one's needs no rows."""
        if (block := self.blocks[number]).is_eliminated:
            return self.spread(self.effect(number)) ** 2
        span, coef = self.dense_spans[block], self.coef[self.spans[block]].T
        squares = np.einsum("oi,oij,oj->o", coef, self.grams[:, span, span], coef)
        sums, totals = (self.grams[:, 0, span] * coef).sum(axis=1), self.grams[:, 0, 0]
        return float((squares / totals - (sums / totals) ** 2).sum())

    def spread(self, effect: NDArray) -> float:
        """The standard deviation of an effect over the rows and the outputs."""
        weights = self.loss.weights
        centred = effect - np.einsum("i,io->o", weights, effect) / weights.sum()
        return float(
            np.sqrt(np.einsum("i,io,io", weights, centred, centred) / weights.sum())
        )
