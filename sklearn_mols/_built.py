"""Importing this module explains a checkout whose kernels are not compiled."""

from importlib.machinery import PathFinder
from pathlib import Path

PACKAGE = Path(__file__).parent

if PathFinder.find_spec("_real", [str(PACKAGE / "_kernel")]) is None:
    raise ImportError(
        f"{PACKAGE} is a source checkout whose kernels are not compiled. Run "
        "`pip install -e .` in the checkout. If you have installed it with "
        "`pip install .`, start Python from another directory."
    )
