"""The loops over X, and the threads that share them."""

from ._arrays import BLOCK, precision, slices, squares
from ._moments import sparse_moments, summarise
from ._product import Product
from ._sweep import WIDE, Tiling, can_multiply, plain_gram
from ._threads import count_threads, share
from ._tiles import tile_moments, tile_product

__all__ = [
    "BLOCK",
    "WIDE",
    "Product",
    "Tiling",
    "can_multiply",
    "count_threads",
    "plain_gram",
    "precision",
    "share",
    "slices",
    "sparse_moments",
    "squares",
    "summarise",
    "tile_moments",
    "tile_product",
]
