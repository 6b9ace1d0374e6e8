"""Two ways to the hard cases, for reference_values.py: continuation, and shooting."""

from dataclasses import replace
from typing import Iterator

import numpy as np
import sympy
from scipy.integrate import odeint
from scipy.optimize import root

from peer_colnew import FROM_HALF_OF_LAST, FROM_LAST, Colnew, Settings
from statement import EPS, Case, Problem, X

INTERVALS = 4000


def attempt(solver: Colnew, case: Case, settings: Settings) -> bool:
    """A solve that leaves the last solution in place if it fails."""
    reals = solver.reals[: 60 * (solver.integers[0] + 9)].copy()
    integers = solver.integers[:99].copy()
    if solver.solve(case, settings) is not None:
        return True
    solver.reals[: reals.size], solver.integers[: integers.size] = reals, integers
    return False


def follow(problem: Problem, points: int, longest: float) -> Iterator[Colnew]:
    """The solver after each case in turn, until the continuation stalls."""
    solver, eps = Colnew(problem, INTERVALS), problem.cases[0].eps
    solver.solve(problem.cases[0], Settings(points, 1e-6))
    for case in problem.cases:
        ratio = longest
        while eps > case.eps:
            trial = replace(case, eps=max(case.eps, eps / ratio))
            ways = (
                Settings(points, tolerance, start, controls_all)
                for start in (FROM_HALF_OF_LAST, FROM_LAST)
                for tolerance, controls_all in ((1e-6, True), (1e-9, False))
            )
            if any(attempt(solver, trial, settings) for settings in ways):
                eps, ratio = trial.eps, min(longest, ratio**2)
            elif (ratio := ratio**0.5) < 1.01:
                return
        coarse = solver.reals.copy(), solver.integers.copy()
        for tolerance in (1e-12, 1e-11, 1e-10):
            if attempt(solver, case, Settings(points, tolerance, FROM_LAST)):
                break
        yield solver
        solver.reals[:], solver.integers[:] = coarse


class Shot:
    """Integrates one equation of second order outwards from its only layer, the way in which it is
    stable. The layer is at the left end, or, given `shock`, near (x, u). `rise` is a guess of
    eps u' there.

    A sonic left end is a fold of the outer solution, past which a shot would run away. So a shot
    goes on straight below that end's value, and its miss, which goes as a square root, is squared.
    """

    def __init__(
        self,
        problem: Problem,
        case: Case,
        tolerance: float,
        rise: float,
        shock: tuple[float, float] | None = None,
        is_sonic: bool = False,
    ) -> None:
        (u, du), eps = problem.unknowns, case.eps
        stretched = (eps**2 * problem.derivatives[1]).subs({EPS: eps, du: du / eps})
        self.curvature = sympy.lambdify((X, u, du), stretched, "math")
        self.eps, self.tolerance = eps, tolerance
        self.centre, self.level = shock or (problem.domain[0], case.line()[0])
        self.floor = case.line()[0] if is_sonic else -np.inf

        def misses(unknowns: np.ndarray) -> np.ndarray:
            self.rise, self.centre = unknowns if shock else (unknowns[0], self.centre)
            left, right = np.nan_to_num(self.at(np.array(problem.domain)) - case.line(), nan=1)
            left *= abs(left) + eps**0.5 if is_sonic else 1
            return np.array([left, right] if shock else [right])

        first = [rise, self.centre] if shock else [rise]
        found = root(misses, first, options={"xtol": 1e-14, "eps": 1e-18, "factor": 0.1})
        self.miss = np.abs(misses(found.x)).max()

    def at(self, points: np.ndarray) -> np.ndarray:
        def slopes(y: np.ndarray, t: float) -> tuple[float, float]:
            if t * self.eps < -self.centre / 2 and y[0] < self.floor:
                return self.eps, 0
            return y[1], self.curvature(self.centre + self.eps * t, *y)

        limits = {"rtol": self.tolerance, "atol": [1e-15, 1e-13 * self.eps], "mxstep": 20_000}
        first, times = [self.level, self.rise], (points - self.centre) / self.eps
        runs = (odeint(slopes, first, [0, t], full_output=True, **limits) for t in times)
        reached = ("Integration successful.", "Nothing was done; the integration time was 0.")
        return np.array([y[-1, 0] if log["message"] in reached else np.nan for y, log in runs])
