from sphinx_gallery.sorting import ExplicitOrder

import sklearn_mols

project = "sklearn-mols"
copyright = "2026, the sklearn-mols developers"
release = sklearn_mols.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "myst_parser",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
templates_path = ["templates"]
exclude_patterns = ["examples", "tables", "templates"]
default_role = "literal"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]

myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseEstimator, BaseException",
}
numpydoc_show_class_members = False

EXAMPLES = [
    *["named_features", "choosing_k", "categories"],
    *["classes", "scorecard", "claims", "forecast", "best_subsets"],
    *[
        "sparse_recovery",
        "unmixing",
        "image_denoising",
        "differential_equation",
        "operator",
    ],
]
sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "auto_examples",
    "ignore_pattern": r"demo\.py",
    "within_subsection_order": ExplicitOrder([f"plot_{name}.py" for name in EXAMPLES]),
    "download_all_examples": False,
    "write_computation_times": False,
    "abort_on_example_error": True,
}


def skip_member(app, what, name, obj, skip, options):
    """Properties are listed as attributes, and routing is as in scikit-learn."""
    is_routing = name.endswith(("_request", "_metadata_routing"))
    return True if is_routing or isinstance(obj, property) else None


def shorten_score(app, what, name, obj, options, lines):
    """The rest of scikit-learn's docstring has formulas that need a network to draw."""
    if name.endswith(".score") and obj.__module__ == "sklearn.base":
        lines[:] = obj.__doc__.splitlines()[:1]


def unlink_inherited(app, env, node, text):
    """Inherited docstrings link into scikit-learn's manual. Keep just the text."""
    return text if "docstring of sklearn." in (node.source or "") else None


def setup(app):
    app.connect("missing-reference", unlink_inherited)
    app.connect("autodoc-skip-member", skip_member)
    app.connect("autodoc-process-docstring", shorten_score)
