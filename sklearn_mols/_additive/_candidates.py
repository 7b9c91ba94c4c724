"""What blocks would add to a fit, each at its own best penalty."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._passes import Strip, StripMatrix
from ._blocks import Block, BlockMatrix
from ._ridge import RidgeFit

# The values of τ that are tried, over the whole range that a fit allows.
N_VARIANCES = 37


class Offer(NamedTuple):
    """A block, the evidence that it would bring, and the τ at which it would."""

    block: Block
    evidence: float
    variance: float


def best_offers(
    fit: RidgeFit, blocks: list[Block], spectra: list[tuple[NDArray, NDArray]]
) -> list[Offer]:
    """Each spectrum has the eigenvalues of a block's Gram matrix, and its products with
    the residuals along the eigenvectors."""
    if not blocks:
        return []
    values, products = (
        np.concatenate([each[i].ravel() for each in spectra]) for i in (0, 1)
    )
    starts = np.cumsum([0, *(each[0].size for each in spectra[:-1])])
    variances = np.geomspace(*fit.variance_range(), N_VARIANCES)[:, None]
    volumes = 1 + variances * np.maximum(values, 0)
    explained = np.add.reduceat(products**2 * variances / volumes, starts, axis=1)
    evidence = fit.evidence(explained, np.add.reduceat(np.log(volumes), starts, axis=1))
    best = variances[evidence.argmax(axis=0), 0]
    return list(map(Offer, blocks, evidence.max(axis=0).tolist(), best.tolist()))


class Candidates:
    """Scores some blocks exactly, by what is left of each outside the fit."""

    def __init__(self, blocks: list[Block]) -> None:
        self.matrix = BlockMatrix(blocks)
        self.linearisation: object = None

    def follow(self, fit: RidgeFit) -> NDArray:
        """The products of the fit's columns with the candidates' strips, for each
        output. They are kept while the fit's curvature lasts."""
        if fit.linearisation is not self.linearisation:
            self.linearisation = fit.linearisation
            self.crossed: dict[Strip, NDArray] = {}
            self.grams: dict[StripMatrix, NDArray] = {}
        strips = fit.matrix.strips.strips
        if missing := [each for each in strips if each not in self.crossed]:
            new = StripMatrix(missing)
            found = np.array([new.cross(self.matrix.strips, w) for w in fit.curvature])
            self.crossed |= {each: found[:, span] for each, span in new.spans.items()}
        parts = [
            block.reduce(
                np.concatenate([self.crossed[s] for s in block.matrix.strips], axis=1)
            )
            for block in fit.blocks
        ]
        return np.concatenate(parts, axis=1)

    def gram(self, block: Block, fit: RidgeFit) -> NDArray:
        if (own := block.matrix) not in self.grams:
            self.grams[own] = np.array([own.cross(own, w) for w in fit.curvature])
        return block.reduce(block.reduce(self.grams[own]).transpose(0, 2, 1))

    def offers(
        self, fit: RidgeFit, wanted: Collection[Block], poll: Callable[[], None]
    ) -> list[Offer]:
        # The candidates' coordinates in an orthonormal basis of the penalised fit. The
        # axes are for the outputs, the fit's columns and the strips' columns.
        inside = fit.roots @ self.follow(fit)
        unfinished = fit.roots @ fit.descent().T[:, :, None]
        products = self.matrix.strips.products(fit.point.residuals()).T
        products -= (unfinished.transpose(0, 2, 1) @ inside)[:, 0]
        blocks, spectra = [], []
        for block, span in zip(
            self.matrix.blocks, self.matrix.strip_spans, strict=True
        ):
            if block not in wanted:
                continue
            poll()
            own = block.reduce(inside[:, :, span].transpose(0, 2, 1))
            outside = self.gram(block, fit) - own @ own.transpose(0, 2, 1)
            along = block.reduce(products[:, span, None])
            if block.size > 1:
                outside, vectors = np.linalg.eigh(outside)
                along = vectors.transpose(0, 2, 1) @ along
            blocks.append(block)
            spectra.append((outside, along))
        return best_offers(fit, blocks, spectra)
