"""The Cash-Mazzia problems as statements.lua prints them, in SymPy's terms."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import sympy

COUNT = 35
X, EPS = sympy.symbols("x eps")


@dataclass
class Case:
    """A problem at one value of its parameter."""

    eps: float
    conditions: list[tuple[int, int, float]]  # the end, the component and its value; left first
    points: np.ndarray
    values: np.ndarray

    def error(self, values: np.ndarray) -> float:
        """The largest error of `values`, which are a solution's at the points."""
        return float(np.nan_to_num(np.abs(values - self.values), nan=np.inf).max())

    def line(self) -> tuple[float, float]:
        """The first component at the two ends."""
        left, right = (value for _, component, value in self.conditions if component == 0)
        return left, right


@dataclass
class Problem:
    name: str
    domain: tuple[float, float]
    unknowns: tuple[sympy.Symbol, ...]
    derivatives: list[sympy.Expr]
    cases: list[Case]


def load(program: Path, number: int) -> Problem:
    command = [str(program), str(Path(__file__).with_name("statements.lua")), str(number)]
    stated = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    derivatives = [sympy.sympify(text) for text in stated["derivatives"]]
    cases = [
        Case(case["eps"], case["conditions"], *np.reshape(case["samples"], (-1, 2)).T.copy())
        for case in stated["cases"]
    ]
    unknowns = sympy.symbols(f"z:{len(derivatives)}")
    return Problem(stated["name"], stated["domain"], unknowns, derivatives, cases)
