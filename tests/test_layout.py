"""The rules of docs/architecture.md that a program can check."""

import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "sklearn_mols"
# From the top down. A part may import only those after it.
LAYERS = [
    "theory",
    "_displays",
    "_summary",
    "_stability",
    "_selector",
    "_model_selection",
    "_functions",
    "_best_subset",
    "_glm",
    "_classifier",
    "_likelihood",
    "_regressors",
    "_splitting",
    "_transform",
    "_base",
    "_linear",
    "_validation",
    "_exact",
    "_choosing",
    "_losses",
    "_solver",
    "_terms",
    "_tables",
    "_kernel",
    "_designs",
    "_passes",
    "_pipelines",
    "_warn",
    "exceptions",
    "_built",
]


def test_every_part_has_its_place():
    parts = [*PACKAGE.glob("*.py"), *(p.parent for p in PACKAGE.glob("*/__init__.py"))]
    assert {part.stem for part in parts} == {*LAYERS, "__init__"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    below = LAYERS[LAYERS.index(layer) + 1 :]
    sources, dots = [PACKAGE / f"{layer}.py"], r"\."
    if not sources[0].exists():
        folder, dots = PACKAGE / layer, r"\.\."
        sources = [*folder.glob("*.py*"), *folder.glob("*.pxi")]
    for path in sources:
        imported = re.findall(rf"from {dots}(\w+)", path.read_text("utf-8"))
        assert set(imported) <= set(below), path.name


def foreign_writes(code):
    """Assignments to a field of anything but `self`."""
    statements = re.findall(r"^ +([\w.\[\], :+-]+?) [-+*/|]?= ", code, re.MULTILINE)
    bare = [re.sub(r"\[[^\]]*\]\.?", "", statement) for statement in statements]
    targets = [target.split()[-1] for each in bare for target in each.split(", ")]
    return [t for t in targets if "." in t.removeprefix("self.")]


def test_only_its_own_methods_write_a_kernel_class_s_fields():
    sample = " a, self.pool.size = 1, 2\n self.rows[k, s] += 1\n w.gains[j] -= 1\n"
    assert foreign_writes(sample) == ["self.pool.size", "w.gains"]
    code = "".join(path.read_text("utf-8") for path in PACKAGE.glob("*/*.pxi"))
    assert "cdef class" in code and not foreign_writes(code)
