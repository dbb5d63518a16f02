"""Builds the kernels. Everything else about the package is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("src/olatree/_kernels")
WINDOWS = sys.platform == "win32"
QUIET = [] if WINDOWS else ["-g0", "-Wno-unused-function"]
THREADS = [] if WINDOWS else ["-pthread"]
FLAGS = ["/std:c++17", "/O2"] if WINDOWS else ["-std=c++17", "-O3", *THREADS, *QUIET]

extensions = [
    Extension(
        f"olatree._kernels.{source.parent.name}.{source.stem}",
        [source.as_posix()],
        language="c++",
        include_dirs=[KERNELS.as_posix()],
        depends=[header.as_posix() for header in KERNELS.rglob("*.h")],
        extra_compile_args=FLAGS,
        extra_link_args=THREADS,
    )
    for source in sorted(KERNELS.glob("*/*.pyx"))
]

# Cython's support code is compiled once, not into every kernel.
SHARED = "olatree._kernels._shared"
extensions.append(Extension(SHARED, ["_shared.c"], extra_compile_args=QUIET))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        shared_utility_qualified_name=SHARED,
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
