"""Counts the cases of a Cash-Mazzia problem that a peer solves, as cash_mazzia.lua does for Lugal.
Usage: cash_mazzia_peers.py LUGAL scipy|colnew NUMBER

A peer has exact Jacobians and no continuation. A case counts if any of its settings solves it: it
starts from the line between the ends or from zero, and whenever it returns a wrong answer it may
try again with a tighter tolerance. Misses are listed on standard error."""

import os
import signal
import sys
from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np
import sympy
from scipy.integrate import solve_bvp

import statement
from peer_colnew import FROM_LINE, FROM_ZERO, Colnew, Settings
from statement import EPS, Case, Problem, X

ALLOWED, SECONDS = 1e-6, 3
FIRST_NODES, MOST_NODES = 11, 1_000_000
SOLVED, FAILED, WRONG = range(3)

# From a case and a tolerance to the values at the case's points, or None.
Solver = Callable[[Case, float], np.ndarray | None]


def by_scipy(problem: Problem) -> tuple[list[Solver], list[float]]:
    arguments, size = (X, problem.unknowns, EPS), len(problem.unknowns)
    slopes = [f.diff(z) for f in problem.derivatives for z in problem.unknowns]
    derivatives = sympy.lambdify(arguments, problem.derivatives, cse=True)
    jacobian = sympy.lambdify(arguments, slopes, cse=True)

    def solve(from_line: bool, case: Case, tolerance: float) -> np.ndarray | None:
        def rows(function: Callable, x: np.ndarray, y: np.ndarray) -> np.ndarray:
            return np.array(np.broadcast_arrays(x, *function(x, y, case.eps))[1:])

        nodes, first = np.linspace(*problem.domain, FIRST_NODES), np.zeros((size, FIRST_NODES))
        if from_line:
            first[0] = np.linspace(*case.line(), FIRST_NODES)
            first[1] = np.gradient(first[0], nodes)
        gradients = np.zeros((2, size, size))
        for i, (side, component, _) in enumerate(case.conditions):
            gradients[side, i, component] = 1
        result = solve_bvp(
            partial(rows, derivatives),
            lambda *ends: np.array([ends[side][i] - value for side, i, value in case.conditions]),
            nodes,
            first,
            fun_jac=lambda x, y: rows(jacobian, x, y).reshape(size, size, -1),
            bc_jac=lambda *ends: gradients,
            tol=tolerance,
            bc_tol=ALLOWED / 1000,
            max_nodes=MOST_NODES,
        )
        return result.sol(case.points)[0] if result.success else None

    return [partial(solve, from_line) for from_line in (True, False)], [1e-2, 1e-4, 1e-6, 1e-8]


def by_colnew(problem: Problem) -> tuple[list[Solver], list[float]]:
    solver = Colnew(problem)

    def solve(settings: Settings, case: Case, tolerance: float) -> np.ndarray | None:
        failed = solver.solve(case, settings._replace(tolerance=tolerance)) is None
        return None if failed else solver.at(case.points)

    solvers = [
        partial(solve, Settings(points, 0, start, controls_all))
        for start in ((FROM_LINE, FROM_ZERO) if solver.job.is_nonlinear else (FROM_ZERO,))
        for controls_all in (False, True)
        for points in range(4, 8)
    ]
    return solvers, [1e-4, 1e-6, 1e-8, 1e-10]


def outcome(solve: Solver, case: Case, tolerance: float) -> int:
    """Solves in a child process, which an alarm ends when its time is up."""
    if (child := os.fork()) == 0:
        signal.alarm(SECONDS)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if (values := solve(case, tolerance)) is None:
            os._exit(FAILED)
        os._exit(SOLVED if case.error(values) <= ALLOWED * np.abs(case.values).max() else WRONG)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return status if status in (SOLVED, WRONG) else FAILED


def solves(solve: Solver, case: Case, tolerances: list[float]) -> bool:
    outcomes = (outcome(solve, case, tolerance) for tolerance in tolerances)
    return next((found for found in outcomes if found != WRONG), WRONG) == SOLVED


def main(program: str, peer: str, number: str) -> None:
    np.seterr(all="ignore")
    problem = statement.load(Path(program), int(number))
    solvers, tolerances = {"scipy": by_scipy, "colnew": by_colnew}[peer](problem)
    cases, solved = [case for case in problem.cases if case.points.size], 0
    for case in cases:
        if any(solves(solve, case, tolerances) for solve in solvers):
            solved += 1
        else:
            print(f"{problem.name} at {case.eps:g}", file=sys.stderr, flush=True)
    print(f"cases={len(cases)} solved={solved}")


if __name__ == "__main__":
    main(*sys.argv[1:])
