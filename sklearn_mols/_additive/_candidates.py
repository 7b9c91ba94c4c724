"""What blocks would add to a fit, each at its own best penalty."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._passes import BinnedBasis, BinnedMatrix
from ._blocks import Block, BlockMatrix, IndicatorBlock, is_screened, spans_of, turned
from ._ridge import RidgeFit

# The values of τ that are tried, over the whole range that a fit allows.
N_VARIANCES = 37
# Candidates are scored this many columns at a time, divided by the outputs.
BATCH = 2048
# Their products with the fit are kept while they take no more than the table, or this.
KEPT_BYTES = 2**25
# What eliminated levels take from the candidates is exact up to this many
# multiplications. Summing a column by level costs as much as a fit of so many columns.
EXACT_WORK, FEWEST_COLUMNS = 2e8, 200
# For effects of values, it is allowed for up to this many rows times pairs of blocks.
EXACT_ROWS = 2e6


class Spectrum(NamedTuple):
    """The eigenvalues of a block's Gram matrix, outside the fit."""

    values: NDArray
    # The squares of its products with the residuals, along the eigenvectors.
    squares: NDArray
    # How many eigenvalues each entry stands for.
    counts: NDArray

    @classmethod
    def of(cls, values: NDArray, products: NDArray) -> "Spectrum":
        return cls(values.ravel(), products.ravel() ** 2, np.ones(values.size))

    def merged(self) -> "Spectrum":
        """With one entry for all the eigenvalues that are within 2% of each other."""
        steps = np.log2(np.maximum(self.values / (self.values.max() or 1), 1e-15))
        bins = (-35 * steps + 1e-6).astype(np.intp)
        values, squares, counts = (np.bincount(bins, each) for each in self)
        used = counts > 0
        return Spectrum(values[used] / counts[used], squares[used], counts[used])


class Offer(NamedTuple):
    """A block, the evidence that it would bring, and the τ at which it would."""

    block: Block
    evidence: float
    variance: float
    spectrum: Spectrum


def best_offers(
    fit: RidgeFit, blocks: Sequence[Block], spectra: list[Spectrum]
) -> list[Offer]:
    evidence, variances = best_evidence(fit, spectra)
    return list(map(Offer, blocks, evidence, variances, spectra))


def best_evidence(fit: RidgeFit, spectra: list[Spectrum]) -> tuple[list, list]:
    """The most that each would bring, and the τ for that."""
    if not spectra:
        return [], []
    values, squares, counts = map(np.concatenate, zip(*spectra, strict=True))
    starts = np.cumsum([0, *(len(each.values) for each in spectra[:-1])])
    variances = np.geomspace(*fit.variance_range(), N_VARIANCES)[:, None]
    volumes = 1 + variances * np.maximum(values, 0)
    explained = np.add.reduceat(squares * variances / volumes, starts, axis=1)
    log_volumes = np.add.reduceat(counts * np.log(volumes), starts, axis=1)
    evidence = fit.evidence(explained, log_volumes)
    return evidence.max(axis=0).tolist(), variances[evidence.argmax(axis=0), 0].tolist()


class Batch:
    """Some dense candidates, and their products with a fit's columns."""

    def __init__(self, blocks: list[Block]) -> None:
        self.matrix = BlockMatrix(blocks)
        self.forget(None)

    def forget(self, linearisation: object) -> None:
        self.linearisation = linearisation
        self.crossed: dict[BinnedBasis, NDArray] = {}
        self.grams: dict[BinnedMatrix, NDArray] = {}

    def follow(self, fit: RidgeFit) -> NDArray:
        """The products of the fit's dense columns with the candidates' bases, for each
        output. They are kept while the fit's curvature lasts."""
        if fit.linearisation is not self.linearisation:
            self.forget(fit.linearisation)
        bases = fit.dense.binned.bases
        if missing := [each for each in bases if each not in self.crossed]:
            new = BinnedMatrix(missing)
            found = new.cross(self.matrix.binned, fit.curvature)
            self.crossed |= {each: found[:, span] for each, span in new.spans.items()}
        parts = [
            block.reduce(
                np.concatenate([self.crossed[s] for s in block.matrix.bases], axis=1)
            )
            for block in fit.dense.blocks
        ]
        return np.concatenate(parts, axis=1)

    def gram(self, block: Block, fit: RidgeFit) -> NDArray:
        if (own := block.matrix) not in self.grams:
            self.grams[own] = own.cross(own, fit.curvature)
        return block.reduce(turned(block.reduce(self.grams[own])))

    def spans(self, wanted: Collection[Block]) -> Iterator[tuple[Block, slice]]:
        pairs = zip(self.matrix.blocks, self.matrix.basis_spans, strict=True)
        return (each for each in pairs if each[0] in wanted)

    def outside(self, fit: RidgeFit, wanted: Collection[Block]) -> Iterator[NDArray]:
        """Each block's Gram matrix, less what the fit's columns and levels take up."""
        crossed, levels = self.follow(fit), fit.levels
        in_levels = levels.forward(levels.sums)
        spans, parts, grams = dict(self.spans(wanted)), [], []
        for block, span in spans.items():
            own, gram = block.reduce(turned(crossed[:, :, span])), self.gram(block, fit)
            if levels.size:
                taken = levels.forward(levels.sums_of([block]))
                own = own - turned(taken) @ in_levels
                gram = gram - turned(taken) @ taken
            parts.append(own)
            grams.append(gram)
        # Their coordinates in an orthonormal basis of the penalised fit.
        inside = np.concatenate(parts, axis=1) @ turned(fit.roots)
        for gram, span in zip(grams, spans_of(list(spans)), strict=True):
            yield gram - inside[:, span] @ turned(inside[:, span])

    def roughly_outside(
        self, fit: RidgeFit, wanted: Collection[Block], roots: NDArray
    ) -> Iterator[NDArray]:
        """The same, if the levels take the same share of each of a block's directions.
        `roots` are those of the fit without its levels."""
        inside = roots @ self.follow(fit)
        for block, span in self.spans(wanted):
            own = block.reduce(turned(inside[:, :, span]))
            yield (self.gram(block, fit) - own @ turned(own)) * fit.levels.share_left(
                block
            )


class Candidates:
    """Scores some blocks, by what is left of each outside the fit."""

    def __init__(self, blocks: list[Block], n_outputs: int) -> None:
        self.blocks = blocks
        self.screened = [block for block in blocks if is_screened(block)]
        parts, width = list[list[Block]](), np.inf
        for block in (block for block in blocks if not is_screened(block)):
            # The terms of one column share their basis, so they stay together.
            if width * n_outputs > BATCH and not (
                parts and parts[-1][-1].features == block.features
            ):
                parts, width = [*parts, []], 0
            parts[-1].append(block)
            width += block.matrix.width
        self.batches = list(map(Batch, parts))
        self.width = sum(batch.matrix.binned.width for batch in self.batches)

    def offers(
        self, fit: RidgeFit, wanted: Collection[Block], poll: Callable[[], None]
    ) -> list[Offer]:
        """In the order of the blocks."""
        residuals = fit.settled_residuals()
        found = self.dense_offers(fit, residuals, wanted, poll)
        screened = [block for block in self.screened if block in wanted]
        is_cheap = residuals.size * len(screened) * len(fit.levels.blocks) <= EXACT_ROWS
        spectra = []
        for block in screened:
            poll()
            spectra.append(level_spectrum(fit, block, residuals, is_cheap))
        found += best_offers(fit, screened, spectra)
        by_block = {offer.block: offer for offer in found}
        return [by_block[block] for block in self.blocks if block in by_block]

    def dense_offers(
        self,
        fit: RidgeFit,
        residuals: NDArray,
        wanted: Collection[Block],
        poll: Callable[[], None],
    ) -> list[Offer]:
        (n_rows, n_outputs), found = residuals.shape, []
        work = fit.levels.work() * self.width * max(fit.dense.size, FEWEST_COLUMNS)
        is_exact = work <= EXACT_WORK
        roots = None if is_exact else fit.dense_roots(fit.grams)
        n_bytes = 8 * n_outputs * self.width * fit.dense.binned.width
        is_kept = n_bytes <= max(KEPT_BYTES, 4 * n_rows * len(self.blocks))
        for batch in self.batches:
            if not (spans := list(batch.spans(wanted))):
                continue
            products, spectra = batch.matrix.binned.products(residuals).T, []
            grams = (
                batch.outside(fit, wanted)
                if roots is None
                else batch.roughly_outside(fit, wanted, roots)
            )
            for (block, span), outside in zip(spans, grams, strict=True):
                poll()
                along = block.reduce(products[:, span, None])
                if block.size > 1:
                    outside, vectors = np.linalg.eigh(outside)
                    along = turned(vectors) @ along
                spectra.append(Spectrum.of(outside, along))
            found += best_offers(fit, [block for block, _ in spans], spectra)
            if not (is_kept and fit.loss.is_quadratic):
                batch.forget(None)
        return found


def level_spectrum(
    fit: RidgeFit, block: IndicatorBlock, residuals: NDArray, is_cheap: bool = True
) -> Spectrum:
    """A block's diagonal. That leaves out what the fit's dense columns could take up,
    and so understates the evidence if anything."""
    both = block.products(np.concatenate([fit.curvature, residuals.T]).T).T
    totals, products = np.split(both / block.scale, 2)
    if is_cheap or not block.is_values:
        totals = fit.levels.left_of(block, totals)
    spectrum = Spectrum.of(totals * block.scale**2, products * block.scale)
    return spectrum.merged() if block.is_eliminated else spectrum
