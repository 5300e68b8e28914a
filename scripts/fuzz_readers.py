#!/usr/bin/env python3
"""Fuzz the compiled readers and writers, with every memory access checked.

Builds them in a temporary copy of the project, with Cython's index checks and, for raw pointers,
the address and undefined-behaviour sanitizers. Needs GCC on Linux, and the `test` extra.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TESTS = [
    "tests/io/test_durations.py",
    "tests/io/test_times.py",
    "tests/io/test_fuzz.py",
    "tests/io/test_genomic_fuzz.py",
    "tests/io/test_simple_records.py",
    "tests/io/test_logs.py",
    "tests/io/test_json_lines.py",
    "tests/io/test_attributes.py",
    "tests/chordal/test_files.py",
    "tests/runtime/test_packing.py",
]
SANITIZERS = "-fsanitize=address,undefined -fno-sanitize-recover=all"
BUILD = """
import glob, os, setuptools, setup
kernels = glob.glob("cgm/io/**/*kernels.py", recursive=True)
kernels += ["cgm/graphs/groups/kernels.py", *glob.glob("cgm/interval/c*/*kernels.py")]
kernels += ["pram/edge_lists/kernels.py"]
kernels += ["cgm/runtime/sort_kernels.py", "cgm/runtime/runs/kernels.py"]
extensions = setup.extensions(kernels)
for extension in extensions:
    extension.extra_compile_args = ["-O1", "-g1", "-fwrapv"]
setuptools.setup(ext_modules=extensions, script_args=["-q", "build_ext", "-if", "-j", str(os.cpu_count())])
"""
# Each misuses a kernel, and must be caught, or a clean run would prove nothing.
PROBES = {
    "IndexError": "write_integers(np.ones(9, 'i8'), np.empty(99, 'u1'), np.empty(2, 'i8'))",
    "AddressSanitizer": "write_integers(np.ones(9, 'i8'), np.empty(2, 'u1'), np.empty(10, 'i8'))",
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=10, help="multiply the tests' number of inputs by this")
    parser.add_argument("tests", nargs="*", default=TESTS, help="the tests to run")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as copy:
        for folder in "cgm", "pram", "tests":
            shutil.copytree(ROOT / folder, Path(copy, folder), ignore=shutil.ignore_patterns("__pycache__"))
        for file in "setup.py", "pyproject.toml", "README.md":
            shutil.copy(ROOT / file, copy)
        flags = {"CGM_BOUNDSCHECK": "1", "CC": "gcc", "CFLAGS": SANITIZERS, "LDFLAGS": SANITIZERS}
        subprocess.run([sys.executable, "-c", BUILD], cwd=copy, env=os.environ | flags, check=True)

        libraries = [
            subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()
            for name in ("libasan.so", "libstdc++.so")
        ]
        checked = os.environ | {
            "LD_PRELOAD": " ".join(libraries),
            "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1",
            "PYTHONMALLOC": "malloc",
            "UCX_MODULES": "^cma",  # It reads other ranks' memory, which the sanitizer checks as its own.
            "PYTHONPATH": copy,
            "CGM_FUZZ_ROUNDS": str(arguments.rounds),
        }
        for report, misuse in PROBES.items():
            program = (
                f"import numpy as np; from cgm.io.compiled.write_kernels import write_integers; {misuse}"
            )
            probe = subprocess.run(
                [sys.executable, "-c", program], cwd=copy, env=checked, capture_output=True
            )
            if report.encode() not in probe.stderr:
                sys.exit(f"the checks are not compiled in: a deliberate misuse raised no {report}")
        pytest = [sys.executable, "-m", "pytest", "-q", "--capture=sys", *arguments.tests]
        return subprocess.run(pytest, cwd=copy, env=checked).returncode


if __name__ == "__main__":
    sys.exit(main())
