"""Times COLNEW and Lugal in turn on a Cash-Mazzia problem, each with its fastest settings that
reach a true error. Usage: colnew_race.py LUGAL NUMBER EPS TARGET

Prints name=number pairs, with none for a side that cannot reach the error. Neither side's time
includes stating or compiling the problem."""

import itertools
import statistics
import subprocess
import sys
from pathlib import Path

import statement
from peer_colnew import FROM_LINE, FROM_ZERO, Colnew, Settings
from statement import Case

ROUNDS, BATCH_SECONDS, INTERVALS = 9, 0.02, 5000
TOLERANCES = [10 ** (-step / 2) for step in range(4, 27)]


def seconds(solver: Colnew, case: Case, settings: Settings) -> float:
    """The median time of a batch of solves."""
    times, total = [], 0.0
    while len(times) < 3 or total < BATCH_SECONDS:
        times.append(solver.solve(case, settings))
        total += times[-1]
    return statistics.median(times)


def fastest(solver: Colnew, case: Case, target: float) -> tuple[Settings, float] | None:
    """Of the loosest settings of each kind that reach the target, the fastest, and its error."""
    found = []
    starts = (FROM_ZERO, FROM_LINE) if solver.job.is_nonlinear else (FROM_ZERO,)
    for points, start, controls_all in itertools.product(range(4, 8), starts, (False, True)):
        for tolerance in TOLERANCES:
            settings = Settings(points, tolerance, start, controls_all)
            if solver.solve(case, settings) is None:
                continue
            if (error := case.error(solver.at(case.points))) <= target:
                found.append((seconds(solver, case, settings), settings, error))
                break
    return min(found)[1:] if found else None


def main(program: str, number: str, eps: str, target: str) -> None:
    def lugal(*settings: str) -> dict[str, str]:
        script = Path(__file__).with_name("colnew_race.lua")
        command = [program, script, number, eps, target, *settings]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        return dict(word.split("=") for word in output.split())

    problem = statement.load(Path(program), int(number))
    solver, case = Colnew(problem, INTERVALS), {c.eps: c for c in problem.cases}[float(eps)]
    ours, theirs = lugal(), fastest(solver, case, float(target))
    figures: dict[str, object] = {f"lugal_{name}": value for name, value in ours.items()}
    if theirs:
        figures |= {"colnew_points": theirs[0].points, "colnew_error": theirs[1]}
    times: dict[str, list[float]] = {}
    for _ in range(ROUNDS):
        if ours:
            time = float(lugal(ours["degree"], ours["tolerance"])["seconds"])
            times.setdefault("lugal", []).append(time)
        if theirs:
            times.setdefault("colnew", []).append(seconds(solver, case, theirs[0]))
    for side, batches in times.items():
        low, middle, high = statistics.quantiles(batches, n=4)
        figures |= {side: middle, f"{side}_spread": (high - low) / middle}
    print(*(f"{name}={value}" for name, value in figures.items()))


if __name__ == "__main__":
    main(*sys.argv[1:])
