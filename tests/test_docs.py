import inspect
import re
import runpy
import sys
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import sklearn_mols
from sklearn_mols import theory

ROOT = Path(__file__).parent.parent
# A block fenced as `py` needs a cluster or a large file, and is not run.
BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
PAGES = [
    p
    for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    if BLOCK.search(p.read_text("utf-8"))
]
PUBLIC = [
    getattr(m, name)
    for m in (sklearn_mols, theory)
    for name in m.__all__
    if name != "theory"
]
METHODS = [
    getattr(item, name)
    for item in PUBLIC
    for name in ("fit", "predict", "from_estimator", "plot")
    if hasattr(item, name)
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_on_a_page_runs_and_prints_what_it_says(page, capsys):
    code = "\n".join(BLOCK.findall(page.read_text("utf-8")))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(
        r"^# (.*)", code, re.MULTILINE
    )


@pytest.mark.parametrize("item", PUBLIC + METHODS, ids=lambda item: item.__qualname__)
def test_a_docstring_lists_its_signature_s_parameters(item):
    documented = [
        entry.name.lstrip("*")
        for entry in NumpyDocString(inspect.getdoc(item))["Parameters"]
    ]
    assert documented == [
        name for name in inspect.signature(item).parameters if name != "self"
    ]


def test_the_demo_names_features_and_saves_both_pictures(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["demo.py", str(tmp_path)])
    runpy.run_path(str(ROOT / "docs" / "examples" / "demo.py"))
    assert capsys.readouterr().out.count("bmi, bp") == 3
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cv.png", "path.png"]
