"""Compile the kernels. Everything else about the package is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("SKLEARN_MOLS_BOUNDSCHECK") == "1"
PACKAGE = Path("sklearn_mols")

# -fopenmp-simd only honours vectorisation pragmas: it links no OpenMP run time.
FLAGS = ["-O3", "-g0", "-fopenmp-simd", "-fno-trapping-math", "-fno-math-errno"]

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[PACKAGE.as_posix(), source.parent.as_posix()],
        depends=[header.as_posix() for header in PACKAGE.rglob("*.h")],
        # Cython's own complex type needs no C99 support and has no slow NaN cases.
        define_macros=[("CYTHON_CCOMPLEX", "0")],
        extra_compile_args=["/O2"] if sys.platform == "win32" else FLAGS,
    )
    for source in sorted(PACKAGE.rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython-checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"force": True, "parallel": os.cpu_count()}},
)
