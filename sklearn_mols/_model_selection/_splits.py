"""Make the folds from a user's `cv`."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import GroupKFold, StratifiedGroupKFold, check_cv

from .._dataset import Dataset
from .._objectives import Folds
from .._tables import levels_of
from .._validation import is_integer

# Rows are sorted by a category if its level changes under this share as often as by
# chance, and by y if under this share of its steps go against the others.
SORTED_SHARE, FEW_STEPS = 2 / 3, 0.02


def run_ends(codes: NDArray) -> NDArray | None:
    """Where a column of levels changes, if the rows are sorted by it."""
    ends, counts = codes[1:] != codes[:-1], np.bincount(codes)
    by_chance = len(codes) - np.square(counts).sum() / len(codes)
    most = min(2 * np.count_nonzero(counts), SORTED_SHARE * by_chance)
    return ends if ends.sum() < most else None


def is_sorted(y: NDArray) -> bool:
    """Either way. A few rows may have been added later."""
    steps = np.diff(y.reshape(len(y), -1).astype(np.float64), axis=0)
    ups, downs = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    against, along = np.minimum(ups, downs), np.maximum(ups, downs)
    return bool((against < FEW_STEPS * along).any())


def strata_of(dataset: Dataset, rows: NDArray) -> NDArray | None:
    """For some rows, what each fold should have its part of. None if nothing."""
    y, has_classes = dataset.data.y[rows], dataset.classes is not None
    if not has_classes and is_sorted(y):
        return np.arange(len(rows))
    known = dataset.finder.reader.known_levels if dataset.finder else {}
    columns = chain(
        (codes for codes, _ in known.values()),
        (levels_of(dataset.X, j)[0] for j in dataset.encoder.columns("flag")),
    )
    found = [run_ends(codes[rows]) for codes in columns]
    if not (ends := [each for each in found if each is not None]):
        return None
    runs = np.r_[0, np.any(ends, axis=0).cumsum()]
    return runs + len(rows) * y if has_classes else runs


def blocks_within(strata: NDArray, n_folds: int) -> NDArray:
    """Each row's fold. A fold has one block of every stratum, in the rows' order."""
    order, folds = np.argsort(strata, kind="stable"), np.arange(len(strata)) % n_folds
    found = np.empty_like(folds)
    found[order] = folds[np.lexsort((folds, strata[order]))]
    return found


def default_folds(splitter: Any, dataset: Dataset) -> Iterator[tuple[NDArray, NDArray]]:
    """Blocks of rows, as from the splitter, since shuffling would favour models that
    predict later rows badly. But sorted rows must not leave a fold all on its own, and
    a test row whose copy is a training row would reward learning it by heart."""
    y, n_folds = dataset.true_values(), splitter.n_splits
    rows = places = np.arange(len(y))
    n_classes = 1 if dataset.classes is None else len(dataset.classes)
    originals = dataset.data.sample_size().copies()
    if originals is not None and originals.max() + 1 >= n_folds * n_classes:
        _, first, inverse = np.unique(originals, return_index=True, return_inverse=True)
        rows = np.sort(first)
        places = np.searchsorted(rows, first)[inverse]
    if (strata := strata_of(dataset, rows)) is not None:
        folds = blocks_within(strata, n_folds)
    else:
        folds = np.empty(len(rows), np.intp)
        for fold, (_, test) in enumerate(splitter.split(rows, y[rows])):
            folds[test] = fold
    for fold in range(n_folds):
        is_test = folds[places] == fold
        yield np.flatnonzero(~is_test), np.flatnonzero(is_test)


def has_no_splitter(cv: Any) -> bool:
    """Whether `cv` gives at most the number of folds, and leaves their rows to us."""
    return cv is None or is_integer(cv)


def make_folds(cv: Any, dataset: Dataset, metadata: dict) -> Folds:
    """`metadata` are the splitter's arguments, such as `groups`."""
    y, has_classes = dataset.true_values(), dataset.classes is not None
    splitter = check_cv(cv, y, classifier=has_classes)
    n_folds = getattr(splitter, "n_splits", 0)
    if n_folds > len(y) and "KFold" in type(splitter).__name__:
        other = "" if has_classes else ", or MOLSRegressorIC, which needs none"
        raise ValueError(
            f"cv has n_splits={n_folds}, but n_samples={len(y)}. "
            f"Use fewer folds{other}."
        )
    if has_no_splitter(cv):
        if "groups" not in metadata:
            return Folds(default_folds(splitter, dataset), len(y))
        splitter = (StratifiedGroupKFold if has_classes else GroupKFold)(n_folds)
    return Folds(splitter.split(dataset.X.given, y, **metadata), len(y))
