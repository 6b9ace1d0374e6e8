"""COLNEW on a stated problem, with its equations and their exact Jacobian compiled from C."""

import ctypes
import functools
import os
import shutil
import subprocess
import tempfile
from ctypes import c_double, c_int, c_void_p
from pathlib import Path
from typing import NamedTuple

import numpy as np
import sympy
from sympy.codegen.rewriting import create_expand_pow_optimization

from statement import Case, Problem

MOST = 6
FROM_ZERO, FROM_LINE, FROM_LAST, FROM_HALF_OF_LAST = range(4)


class Settings(NamedTuple):
    points: int  # of collocation, in each interval
    tolerance: float
    start: int = FROM_LINE
    controls_all: bool = False  # whether the tolerance is on every component, or on the first


class Job(ctypes.Structure):
    """As in colnew_driver.c."""

    _fields_ = [
        *((name, c_void_p) for name in ("derivatives", "jacobian")),
        *((name, c_int) for name in ("equations", "size", "is_nonlinear")),
        *((name, c_int * MOST) for name in ("orders", "components")),
        *((name, c_double * 2) for name in ("domain", "line")),
        *((name, c_double * MOST) for name in ("places", "values")),
        *((name, c_int) for name in "points controlled start real_count integer_count".split()),
        ("tolerance", c_double),
        *((name, c_void_p) for name in ("reals", "integers")),
    ]


def compiled(source: str, *flags: str) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        code, library = Path(folder, "peer.c"), Path(folder, "peer.so")
        code.write_text(source, encoding="utf-8")
        command = [os.environ.get("CC", "cc"), "-O3", "-fno-math-errno", "-shared", "-fPIC"]
        subprocess.run([*command, code, "-o", library, *flags, "-lm"], check=True)
        return ctypes.CDLL(str(library))


@functools.cache
def driver() -> ctypes.CDLL:
    """Scilab's libraries do not name those that they need, so all of them are linked."""
    host = shutil.which("scilab-cli-bin") or "scilab-cli-bin"
    words = subprocess.run(["ldd", host], check=True, capture_output=True, text=True).stdout.split()
    libraries = [word for word in words if "/scilab/" in word]
    flags = f"-Wl,--no-as-needed,--allow-shlib-undefined,-rpath,{Path(libraries[0]).parent}"
    source = Path(__file__).with_name("colnew_driver.c").read_text(encoding="utf-8")
    library = compiled(source, flags, *libraries)
    library.solve.restype = c_double
    return library


def callback(name: str, size: int, results: list[sympy.Expr]) -> str:
    def code(expression: sympy.Expr) -> str:
        return sympy.ccode(create_expand_pow_optimization(4)(expression))

    shared, reduced = sympy.cse(results, sympy.numbered_symbols("t"))
    lines = [
        f"void {name}(const double *at, const double *z, double *result) {{",
        "double x = *at;",
        *(f"double z{i} = z[{i}];" for i in range(size)),
        *(f"double {symbol} = {code(value)};" for symbol, value in shared),
        *(f"result[{i}] = {code(value)};" for i, value in enumerate(reduced)),
    ]
    return "\n".join(lines) + "}\n"


class Colnew:
    """A component whose derivative is the next one joins it in an equation of higher order, which
    COLNEW solves faster. Linear problems are declared so."""

    def __init__(self, problem: Problem, intervals: int = 50_000) -> None:
        unknowns, size = problem.unknowns, len(problem.unknowns)
        lasts = [i for i, f in enumerate(problem.derivatives) if (f,) != unknowns[i + 1 : i + 2]]
        highest = [problem.derivatives[i] for i in lasts]
        jacobian = [f.diff(z) for z in unknowns for f in highest]
        self.equations = compiled(
            "#include <math.h>\ndouble eps;\n"
            + callback("derivatives", size, highest)
            + callback("jacobian", size, jacobian)
        )
        rows = size + 7 * len(lasts)
        self.reals = np.zeros(intervals * (rows + 4) ** 2)
        self.integers = np.zeros(intervals * (rows + 3), dtype=c_int)
        self.driver = driver()
        self.job = Job(
            derivatives=ctypes.cast(self.equations.derivatives, c_void_p),
            jacobian=ctypes.cast(self.equations.jacobian, c_void_p),
            equations=len(lasts),
            size=size,
            is_nonlinear=any(slope.has(*unknowns) for slope in jacobian),
            orders=tuple(np.diff([-1, *lasts])),
            domain=tuple(problem.domain),
            real_count=self.reals.size,
            integer_count=self.integers.size,
            reals=self.reals.ctypes.data,
            integers=self.integers.ctypes.data,
        )

    def solve(self, case: Case, settings: Settings) -> float | None:
        """The seconds inside COLNEW, or None if it fails."""
        job = self.job
        c_double.in_dll(self.equations, "eps").value = case.eps
        for i, (side, component, value) in enumerate(case.conditions):
            job.places[i], job.components[i], job.values[i] = job.domain[side], component, value
        job.line = case.line()
        job.points, job.tolerance, job.start = settings.points, settings.tolerance, settings.start
        job.controlled = job.size if settings.controls_all else 1
        seconds = self.driver.solve(ctypes.byref(job))
        return seconds if seconds >= 0 else None

    def at(self, points: np.ndarray) -> np.ndarray:
        """The first component of the last solution."""
        x, u = np.ascontiguousarray(points, dtype=float), np.empty(len(points))
        self.driver.evaluate(ctypes.byref(self.job), len(x), x.ctypes, u.ctypes)
        return u

    def mesh(self) -> np.ndarray:
        return self.reals[: self.integers[0] + 1].copy()
