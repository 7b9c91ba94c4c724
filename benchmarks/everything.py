"""Run every benchmark in turn, and rewrite the manual's tables and charts.

    python benchmarks/everything.py [--afresh] [script ...]

What each one prints is kept in build/benchmarks. One that has ended there is not run
again, so an interrupted run resumes.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from common import LOGS

HERE = Path(__file__).resolve().parent
SCRIPTS = [
    "additive",
    "choosing",
    "counts",
    "exact",
    "inference",
    "speed",
    "raw",
    "prediction",
    "subsets",
    "classification",
    "memory",
    "recovery",
    "large",
    "paper",
]


def run(name):
    """Return whether it ended well."""
    log, draft = LOGS / f"{name}.txt", LOGS / f"{name}.part"
    if not log.exists():
        print(f"{name}: running, into {draft}", flush=True)
        with draft.open("w") as output:
            command = [sys.executable, HERE / f"{name}.py", "--save"]
            if subprocess.run(command, stdout=output, stderr=output).returncode:
                print(f"{name}: FAILED", flush=True)
                return False
        draft.rename(log)
    print(
        f"{name}: done, with {log.read_text().count('MISSED')} targets missed",
        flush=True,
    )
    return True


if __name__ == "__main__":
    if "--afresh" in sys.argv:
        shutil.rmtree(LOGS, ignore_errors=True)
    LOGS.mkdir(parents=True, exist_ok=True)
    names = [word for word in sys.argv[1:] if word != "--afresh"] or SCRIPTS
    failures = [name for name in names if not run(name)]
    sys.exit(bool(failures))
