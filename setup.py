"""Compiles every `*kernels.py` with Cython. Set CGM_BOUNDSCHECK=1 to compile index checks in.

With CGM_WHEEL set it compiles nothing: `scripts/environment` then takes the kernels from that wheel.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Cython's support code for memory views is most of each module, so it is compiled once and shared.
SHARED = "cgm._cython_support"


def extensions(sources: list[str]) -> list[Extension]:
    checked = os.environ.get("CGM_BOUNDSCHECK") == "1"
    modules = [
        # No -march: the nodes of a cluster differ.
        Extension(source.removesuffix(".py").replace("/", "."), [source], extra_compile_args=["-O3", "-g0"])
        for source in sources
    ]
    modules.append(Extension(SHARED, [SHARED.replace(".", "/") + ".c"], extra_compile_args=["-O1", "-g0"]))
    directives = {
        "language_level": 3,
        "boundscheck": checked,
        "initializedcheck": checked,
        "wraparound": False,
        "cdivision": True,
    }
    folder = "build/checked" if checked else "build/cython"
    return cythonize(
        modules,
        compiler_directives=directives,
        build_dir=folder,
        shared_utility_qualified_name=SHARED,
        nthreads=os.cpu_count(),
        quiet=True,
    )


if __name__ == "__main__":
    kernels = sorted(path.as_posix() for top in ("cgm", "pram") for path in Path(top).rglob("*kernels.py"))
    modules = [] if os.environ.get("CGM_WHEEL") else extensions(kernels)
    setup(ext_modules=modules, options={"build_ext": {"parallel": os.cpu_count()}})
