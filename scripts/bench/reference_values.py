"""Writes tests/scripts/cash_mazzia_values.lua. Usage: reference_values.py LUGAL FILE

Lugal only states the problems. Airy's and Troesch's come from special functions in mpmath. The
others come from two continuations with COLNEW, as far as they get, and for thin layers also from
shooting at three tolerances. A value is kept only if two runs or more reach it and they all agree.
What is dropped is listed on stderr."""

import sys
from pathlib import Path
from typing import Iterator

import mpmath
import numpy as np

import statement
from peer_colnew import Colnew
from reference_solvers import Shot, follow
from statement import Problem

AGREEMENT, DIGITS, SHOOTING_FROM = 3e-10, 120, 1e-4
PLACE_OF_SHOCK = 1e-14  # a value is dropped if so small a shift would change it
AIRY, TROESCH, COMPUTED = 15, 23, (19, 22, *range(24, 34))
SHOCKS, CORNERS = (24, 30), {25: (1 / 3, 2 / 3), 27: (2 / 3,)}
# Where to start shooting: eps u' in the layer and, for a shock, a point (x, u) in it.
LAYERS = {
    19: (-0.5,),
    24: (-0.1376354, (0.6328396, 0.9), True),
    28: (-0.37,),
    29: (0.125,),
    30: (0.35, (1 / 3, 0)),
}
HEADER = """\
-- Written by scripts/bench/reference_values.py, which says how: the pairs { x, u } of the
-- Cash-Mazzia problems that have no closed form, by number and eps, good to about 1e-9.
return {"""

Pairs = list[tuple[float, float]]
Values = Iterator[tuple[float, Pairs]]


def airy(problem: Problem) -> Values:
    for case in problem.cases:
        scale = 1 / mpmath.cbrt(case.eps)

        def vanishing_at(end: int, x: float) -> mpmath.mpf:
            ai, bi = mpmath.airyai, mpmath.airybi
            return ai(scale * x) * bi(scale * end) - bi(scale * x) * ai(scale * end)

        points = -0.9, -0.7, -0.5, -0.3, -0.1, -0.01, 0, 0.01, 0.5, 1 - case.eps**0.5
        ends = vanishing_at(1, -1), vanishing_at(-1, 1)
        values = (vanishing_at(1, x) / ends[0] + vanishing_at(-1, x) / ends[1] for x in points)
        yield case.eps, list(zip(points, map(float, values)))


def troesch(problem: Problem) -> Values:
    """With s = u'(0), sinh(mu u / 2) = s / 2 sc(mu x | 1 - s^2 / 4)."""
    for case in problem.cases:
        mu = mpmath.mpf(case.eps)

        def overshoot(log_slope: mpmath.mpf) -> mpmath.mpf:
            half = mpmath.exp(log_slope) / 2
            return mpmath.ellipf(mpmath.atan(mpmath.sinh(mu / 2) / half), 1 - half**2) - mu

        half = mpmath.exp(mpmath.findroot(overshoot, (2 - mu, 2.1 - mu), tol=1e-50)) / 2
        points = 0.5, 0.75, 0.9, *(1 - 10.0**-k for k in range(2, 9))
        sines = (half * mpmath.ellipfun("sc", mu * x, m=1 - half**2).real for x in points)
        yield case.eps, [(x, float(2 / mu * mpmath.asinh(s))) for x, s in zip(points, sines)]


def agreed(problem: Problem, eps: float, centre: float | None, *runs: Colnew | Shot) -> Pairs:
    """What the runs agree on, across the interval, in its layers and about a shock's centre."""
    places = [0.1, 0.25, 0.5, 0.75, 0.9, eps, 1 - eps, eps**0.5, 1 - eps**0.5]
    places += CORNERS.get(int(problem.name.split()[0]), ())
    if centre:
        places += [centre + eps * offset for offset in (-50, -10, -3, 0, 3, 10, 50)]
    points = np.unique([round(x, 10) for x in places if 0 < x < 1])
    values = np.array([run.at(points) for run in runs])
    reached = np.ma.masked_invalid(values)
    doubts = reached.ptp(axis=0).filled(np.inf)
    if centre:
        doubts += np.nan_to_num(np.abs(runs[0].at(points + PLACE_OF_SHOCK) - values[0]))
    kept = (doubts <= AGREEMENT) & (reached.count(axis=0) >= 2)
    if not kept.all():
        dropped = (f"{x} ({doubt:.0e})" for x, doubt in zip(points[~kept], doubts[~kept]))
        print(f"{problem.name} at {eps:g}: dropped", *dropped, file=sys.stderr)
    return list(zip(points[kept], np.nanmedian(values[:, kept], axis=0)))


def computed(problem: Problem, number: int) -> Values:
    continued = zip(follow(problem, 6, 1.2), follow(problem, 5, 1.3))
    for case in problem.cases:
        runs, centre = list(next(continued, ())), None
        if number in LAYERS and case.eps <= SHOOTING_FROM:
            shots = (Shot(problem, case, tol, *LAYERS[number]) for tol in (3e-14, 1e-13, 4e-13))
            runs += [shot for shot in shots if shot.miss <= AGREEMENT]
        if len(runs) < 2:
            continue
        if number in SHOCKS and isinstance(runs[-1], Shot):
            centre = runs[-1].centre
        elif number in SHOCKS:
            mesh = runs[0].mesh()
            centre = mesh[np.abs(np.diff(runs[0].at(mesh)) / np.diff(mesh)).argmax()]
        if pairs := agreed(problem, case.eps, centre, *runs):
            yield case.eps, pairs


def lines(program: Path) -> Iterator[str]:
    mpmath.mp.dps = DIGITS
    yield HEADER
    for number in sorted((AIRY, TROESCH, *COMPUTED)):
        problem, special = statement.load(program, number), {AIRY: airy, TROESCH: troesch}
        found = dict(special[number](problem) if number in special else computed(problem, number))
        if missing := [case.eps for case in problem.cases if case.eps not in found]:
            print(f"{problem.name}: nothing at {missing}", file=sys.stderr)
        yield f"  [{number}] = {{"
        for eps, pairs in found.items():
            texts = [f"{{ {float(x)!r}, {round(u, 12) + 0.0:.12g} }}," for x, u in pairs]
            yield f"    [{eps:g}] = {{"
            for i in range(0, len(texts), 2):
                yield "      " + " ".join(texts[i : i + 2])
            yield "    },"
        yield "  },"
    yield "}"


if __name__ == "__main__":
    lugal, output = map(Path, sys.argv[1:])
    output.write_text("\n".join(lines(lugal)) + "\n", encoding="utf-8")
