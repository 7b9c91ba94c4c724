"""Install the last commit into clean environments, and use it there.

python tests/install/check.py installs   # from an sdist, a wheel, git and editable
python tests/install/check.py oldest     # the tests, on the oldest dependencies
python tests/install/check.py wheel      # the wheels in wheelhouse/, with no compiler
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def run(*command, **options):
    subprocess.run([str(word) for word in command], check=True, **options)


def environment(folder, *requirements):
    """The Python of a new environment that has these requirements."""
    venv.create(folder, with_pip=True)
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    run(python, "-m", "pip", "install", "-q", *requirements)
    return python


def installs(work, clone):
    # This builds the sdist, and then the wheel from the sdist.
    builder = environment(work / "builder", "build")
    run(builder, "-m", "build", "-q", "--outdir", work / "dist", clone)
    ways = {
        "sdist": [*(work / "dist").glob("*.tar.gz")],
        "wheel": [*(work / "dist").glob("*.whl")],
        "git": [f"git+{clone.as_uri()}"],
        "editable": ["-e", clone],
    }
    for name, requirements in ways.items():
        print(f"--- {name}", flush=True)
        python = environment(work / name, *requirements)
        run(python, clone / "tests" / "install" / "use_package.py", cwd=work)


def oldest(work, clone):
    project = (clone / "pyproject.toml").read_text()
    version = re.search(r'requires-python = ">=(.*)"', project)[1]
    if not sys.version.startswith(f"{version}."):
        sys.exit(f"Run this with Python {version}, the oldest supported.")
    bounds = re.findall(
        r'"([\w-]+)(?:\[.*\])?>=([\d.]+)"', project.split("[project]")[1]
    )
    others = "pysindy", "pyspark"
    pins = [f"{name}=={least}" for name, least in bounds if name not in others]
    # The oldest scikit-learn cannot read the column names of polars 2.
    pins.append("polars<2")
    # pandas 2 cannot read the time zones of dateutil 3.
    pins.append("python-dateutil<3")
    print("Python", version, *pins, flush=True)
    python = environment(work / "oldest", "-e", f"{clone}[test]", *pins)
    os.environ.update(MPLBACKEND="agg", OPENBLAS_NUM_THREADS="1")
    # The packages in the recipes need a newer NumPy.
    options = "-q", "-n", "auto", "--dist", "worksteal", "-k", "not recipes.md"
    run(python, "-m", "pytest", *options, cwd=clone)


def wheel(work, clone):
    python = environment(work / "bare", "pip")
    variables = {"PATH": str(python.parent), "MPLBACKEND": "agg"}
    bare = {"env": os.environ | variables, "cwd": work}
    assert not any(shutil.which(name, path=python.parent) for name in ("cc", "gcc"))
    (built,) = (ROOT / "wheelhouse").glob("*manylinux*.whl")
    install = "-m", "pip", "install", "-q", "--only-binary=:all:"
    run(python, *install, f"{built}[demo]", **bare)
    readme = (ROOT / "README.md").read_text("utf-8")
    example = "\n".join(re.findall(r"```python\n(.*?)```", readme, re.S))
    printed = subprocess.check_output([python, "-c", example], text=True, **bare)
    assert printed.splitlines() == re.findall(r"^# (.*)", example, re.M), printed
    print(f"{built.name} runs the README's examples, with no compiler on the path")


if __name__ == "__main__":
    checks = {"installs": installs, "oldest": oldest, "wheel": wheel}
    if len(sys.argv) != 2 or sys.argv[1] not in checks:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        run("git", "clone", "-q", ROOT, work / "clone")
        checks[sys.argv[1]](work, work / "clone")
