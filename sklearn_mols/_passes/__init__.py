"""The loops over X, and the threads that share them."""

from ._arrays import BLOCK, precision, slices, squares
from ._cross import CrossProducts, cell_products, merged
from ._entries import cross_entries
from ._moments import sparse_moments, summarise
from ._product import Product
from ._sweep import WIDE, Tiling, can_multiply, subtract_gram
from ._threads import (
    allowed_threads,
    count_threads,
    interruptibly,
    run_in_background,
    share,
)
from ._tiles import tile_moments, tile_product

__all__ = [
    "BLOCK",
    "WIDE",
    "CrossProducts",
    "Product",
    "Tiling",
    "allowed_threads",
    "can_multiply",
    "cell_products",
    "count_threads",
    "cross_entries",
    "interruptibly",
    "merged",
    "precision",
    "run_in_background",
    "share",
    "slices",
    "sparse_moments",
    "squares",
    "subtract_gram",
    "summarise",
    "tile_moments",
    "tile_product",
]
