"""Find the directions of large categories that any fit could use.

Some groups enter a fit only through their joint regression of the other columns and of
the targets. So a category of thousands of levels needs about as many directions as
there are other columns, once for each set of large categories that it may enter with.
"""

from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._passes import slices
from ._base import Design
from ._condensed import CondensedDesign, Mixtures
from ._conjugate_gradients import conjugate_gradients
from ._limits import FEW_LEVELS, MOST_CONDENSED, MOST_SWEEPS, NEGLIGIBLE_SHARE, SOLVED
from ._part import PartDesign
from ._table import TableDesign
from ._targets import Targets


class LargeCategory(NamedTuple):
    """A group of indicators that share no row: its usable columns, and their rank."""

    levels: NDArray
    rank: int


def rank_of_indicators(table: TableDesign, J: NDArray) -> int | None:
    """The rank of some usable columns, or None if two of them share a row."""
    entries = table.X[:, J].tocoo()
    rows = entries.row[(entries.data != 0) & (table.rows.weights[entries.row] > 0)]
    if np.bincount(rows).max() > 1:
        return None
    # Each term is the share of the constant that one column spans.
    shares = 1 - 1 / (1 + table.offsets[J] ** 2)
    return len(J) - int(shares.sum() > 1 - NEGLIGIBLE_SHARE)


def solved(matrix: Any, sides: NDArray) -> NDArray | None:
    """A solution of a consistent semi-definite system, or None if CG is too slow."""
    guess = partial(np.multiply, 1 / matrix.diagonal()[:, None])
    fall = SOLVED**2 / max((sides * guess(sides)).sum(), SOLVED**2)
    found, is_solved = conjugate_gradients(matrix.dot, guess, sides, MOST_SWEEPS, fall)
    return found if is_solved else None


def mixtures_of(
    category: LargeCategory, span: NDArray, u: NDArray, alphas: NDArray
) -> Mixtures:
    """A basis of the span that makes the penalty and the Gram matrix diagonal."""
    alpha = float(alphas.mean())
    roots = np.sqrt(alphas / alpha)[:, None] if alpha else 1
    mixing = np.linalg.qr(span * roots)[0] / roots
    shares = u @ mixing
    gram = mixing.T * (1 + u**2) @ mixing - np.outer(shares, shares)
    values, vectors = np.linalg.eigh(gram)
    kept = values > NEGLIGIBLE_SHARE * (mixing**2).sum(axis=0).max()
    mixing, norms = mixing @ vectors[:, kept], values[kept] ** 0.5
    return Mixtures(category.levels, mixing, norms, alpha, category.rank)


def mix(
    table: TableDesign,
    targets: Targets,
    others: NDArray,
    large: list[LargeCategory],
    alphas: NDArray,
) -> list[Mixtures] | None:
    J = np.concatenate([category.levels for category in large])
    owners = np.repeat(range(len(large)), [len(category.levels) for category in large])
    # The levels' Gram matrix is the uncentred one less u uᵀ.
    u = table.means[J] * table.inverse_scales[J] * table.rows.total**0.5
    rows = [u[None], targets.block(table, slice(None))[0][:, J]]
    rows += [table.gram(others[part])[:, J] for part in slices(len(others), 64)]
    sides = np.ascontiguousarray(np.concatenate(rows).T)
    alone = sides / (1 + u**2 + alphas[J])[:, None]
    spans = [[alone[owners == i]] for i in range(len(large))]
    if len(large) > 1:
        S = sparse.csr_array(table.X[:, J] * table.inverse_scales[J])
        crossed = sparse.csr_array(S.T @ (S * table.rows.weights[:, None]))
        crossed.setdiag(1 + u**2 + alphas[J])
    for count in range(2, len(large) + 1):
        for together in combinations(range(len(large)), count):
            places = np.flatnonzero(np.isin(owners, together))
            if (found := solved(crossed[places][:, places], sides[places])) is None:
                return None
            for i in together:
                spans[i].append(found[owners[places] == i])
    return [
        mixtures_of(each, np.hstack(spans[i]), u[owners == i], alphas[each.levels])
        for i, each in enumerate(large)
    ]


def large_categories(table: Design, groups: NDArray) -> list[LargeCategory]:
    """Largest first."""
    if not table.has_levels or np.bincount(groups).max() <= FEW_LEVELS:
        return []
    assert isinstance(table, TableDesign)
    sizes, found = np.bincount(groups[table.scales > 0], minlength=1), []
    for group in np.argsort(-sizes, kind="stable")[: (sizes > FEW_LEVELS).sum()]:
        J = np.flatnonzero((groups == group) & (table.scales > 0))
        if (rank := rank_of_indicators(table, J)) is not None:
            found.append(LargeCategory(J, rank))
    return found


def condensed(
    table: Design,
    targets: Targets,
    groups: NDArray,
    alphas: NDArray,
    n_rows: int,
    redundant: NDArray,
    is_bound: NDArray,
) -> PartDesign | None:
    """The narrowest design with the same fits, or None if that is the table itself.

    The `redundant` columns add nothing to their groups. A category that fills the rows
    can never be chosen. Both are left out.
    """
    is_other, large = table.scales > 0, []
    is_other[redundant] = False
    for category in large_categories(table, groups):
        if category.rank >= n_rows:
            is_other[category.levels] = False
        # A mixture of levels could not keep each one's sign.
        elif not is_bound[category.levels].any():
            large.append(category)
    plans, is_left = [], is_other.copy()
    for count, category in enumerate(large[:MOST_CONDENSED], 1):
        is_left[category.levels] = False
        others = np.flatnonzero(is_left)
        directions = 2 ** (count - 1) * (len(others) + len(targets.scales))
        if len(category.levels) >= 2 * directions:
            plans.append((len(others) + count * directions, count, others))
    for _, count, others in sorted(plans):
        assert isinstance(table, TableDesign)
        parts = mix(table, targets, others, large[:count], alphas)
        # The kernel needs a column, and a constant y may leave no direction at all.
        if parts and len(others) + sum(len(part.norms) for part in parts):
            return CondensedDesign(table, others, parts)
    if is_other.sum() in (0, np.count_nonzero(table.scales)):
        return None
    return PartDesign(table, np.flatnonzero(is_other)).with_whole_gram()
