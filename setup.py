"""Compile the kernels. Everything else about the package is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# For `make test-checked`: bounds checks, AddressSanitizer and UBSan.
CHECKED = os.environ.get("SKLEARN_MOLS_CHECKED") == "1"
PACKAGE = Path("sklearn_mols")

# -fopenmp-simd only honours vectorisation pragmas: it links no OpenMP run time.
FLAGS = ["-O3", "-g0", "-fopenmp-simd", "-fno-trapping-math", "-fno-math-errno"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
if CHECKED:
    # Python's own flags define signed overflow, which would hide it from UBSan.
    FLAGS += [
        "-O1",
        "-g1",
        "-fno-wrapv",
        "-DMOLS_EVERY_WIDTH",
        "-Wno-psabi",
        *SANITIZERS,
    ]

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[PACKAGE.as_posix(), source.parent.as_posix()],
        depends=[header.as_posix() for header in PACKAGE.rglob("*.h")],
        # Cython's own complex type needs no C99 support and has no slow NaN cases.
        define_macros=[("CYTHON_CCOMPLEX", "0")],
        extra_compile_args=["/O2"] if sys.platform == "win32" else FLAGS,
        extra_link_args=SANITIZERS if CHECKED else [],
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
    options={
        "build": {"build_base": "build/checked-objects" if CHECKED else "build"},
        "build_ext": {"force": True, "parallel": os.cpu_count()},
    },
)
