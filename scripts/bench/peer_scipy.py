"""Two-point problems by solve_bvp with analytic Jacobians. The number is its `tol`; without one,
the loosest that gives a true error of 1e-8 is sought first."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Callable

import numpy as np
from numpy import cos, cosh, exp, pi, sin
from scipy.integrate import solve_bvp
from scipy.special import erf

import peer

EPSILON, SAMPLES, TRUE_ERROR, FIRST_NODES = 1e-4, 20000, 1e-8, 11
RATE, WIDTH = EPSILON**-0.5, (2 * EPSILON) ** 0.5
THETA = 1.5171645990507543  # the lesser root of t = sqrt(2) cosh(t / 4)
END_JACOBIANS = np.array([[1.0, 0], [0, 0]]), np.array([[0.0, 0], [1, 0]])


@dataclass
class Problem:
    """u'' = source(x, u, u'), with the source's slopes by u and u'."""

    domain: tuple[float, float]
    ends: tuple[float, float]
    source: Callable[..., np.ndarray]
    slopes: Callable[..., tuple]
    exact: Callable[[np.ndarray], np.ndarray]

    def jacobian(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        result = np.zeros((2, 2, x.size))
        result[0, 1] = 1
        result[1, 0], result[1, 1] = self.slopes(x, y[0])
        return result

    def solve(self, tol: float) -> Any:
        (a, b), (left, right) = self.domain, self.ends
        slope = np.full(FIRST_NODES, (right - left) / (b - a))
        return solve_bvp(
            lambda x, y: np.array([y[1], self.source(x, y[0], y[1])]),
            lambda ya, yb: np.array([ya[0] - left, yb[0] - right]),
            np.linspace(a, b, FIRST_NODES),
            np.array([np.linspace(left, right, FIRST_NODES), slope]),
            fun_jac=self.jacobian,
            bc_jac=lambda ya, yb: END_JACOBIANS,
            tol=tol,
            max_nodes=1000000,
        )

    def error(self, result: Any) -> float:
        x = np.linspace(*self.domain, SAMPLES + 1)
        return np.abs(result.sol(x)[0] - self.exact(x)).max() if result.success else np.inf


PROBLEMS = {
    "layer": Problem(
        domain=(0, 1),
        ends=(1, 0),
        source=lambda x, u, du: u / EPSILON,
        slopes=lambda x, u: (1 / EPSILON, 0),
        exact=lambda x: (exp(-RATE * x) - exp(RATE * (x - 2))) / (1 - exp(-2 * RATE)),
    ),
    "inner_layer": Problem(
        domain=(-1, 1),
        ends=(-2, 0),
        source=lambda x, u, du: -(pi**2) * cos(pi * x) - x * (pi * sin(pi * x) + du) / EPSILON,
        slopes=lambda x, u: (0, -x / EPSILON),
        exact=lambda x: cos(pi * x) + erf(x / WIDTH) / erf(1 / WIDTH),
    ),
    "bratu": Problem(
        domain=(0, 1),
        ends=(0, 0),
        source=lambda x, u, du: -exp(u),
        slopes=lambda x, u: (-exp(u), 0),
        exact=lambda x: 2 * np.log(cosh(THETA / 4) / cosh((x - 0.5) * THETA / 2)),
    ),
}


def case(problem: Problem, given: float = 0) -> peer.Case:
    ladder = (10 ** (-k / 4) for k in range(4, 44))
    tol = given or next(t for t in ladder if problem.error(problem.solve(t)) <= TRUE_ERROR)
    return partial(problem.solve, tol), lambda result: {"error": problem.error(result), "tol": tol}


if __name__ == "__main__":
    peer.main({name: partial(case, problem) for name, problem in PROBLEMS.items()})
