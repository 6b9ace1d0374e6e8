"""The command line and the output that the peers share with cases.lua: CASE REPEATS [NUMBER]."""

import statistics
import sys
import time
from typing import Any, Callable

# A solve, and a function that gives the error of its result and any other figures.
Case = tuple[Callable[[], Any], Callable[[Any], dict[str, float]]]


def main(cases: dict[str, Callable[..., Case]]) -> None:
    """Prints the median time and the figures; with no repeats, only solves once."""
    name, repeats, *numbers = sys.argv[1:]
    solve, measure = cases[name](*map(float, numbers))
    times = []
    for _ in range(max(1, int(repeats))):
        started = time.perf_counter()
        result = solve()
        times.append(time.perf_counter() - started)
    if int(repeats) > 0:
        figures = {"seconds": statistics.median_low(times), **measure(result)}
        print(" ".join(f"{key}={value:.17g}" for key, value in figures.items()))
