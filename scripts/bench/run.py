"""Runs Lugal and its peers on the same work, checks the answers, and prints Markdown tables."""

import argparse
import importlib.util
import math
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable, Iterator, Sequence

HERE = Path(__file__).resolve().parent
PEERS = {"scipy": "peer_scipy.py", "dolfinx": "peer_fenicsx.py"}
BURGERS_CELLS, POISSON_SQUARES = 100_000, 128
ROUNDS, FIRST_RELEASE = 15, "d8de041"
LINE_ERROR, TRUE_ERROR = 1e-9, 1e-8
# Cash-Mazzia problems, by number and parameter. The mild ones are those of `two_point`.
MILD = ("layer", 1, 1e-4), ("inner layer", 6, 1e-4), ("Bratu", 34, 1)
HARD = (
    ("convection and reaction", 4, 1e-6),
    ("inner layer", 6, 1e-8),
    ("corner", 7, 1e-8),
    ("two layers", 14, 1e-8),
    ("oscillator", 16, 1 / 101),
    ("algebraic layer", 17, 1e-6),
    ("eikonal corner", 20, 1e-2),
    ("quadratic reaction", 21, 1e-8),
    ("Troesch", 23, 10),
    ("shock", 30, 1e-2),
)

Figures = dict[str, float]
Table = Iterator[list[str]]  # the heading, then the rows; an empty row starts another table


class Skipped(Exception):
    """Something that a section needs is missing."""


class Failed(Exception):
    """A program failed, or its answer is wrong."""


def execute(*words: object, cores: int = 1) -> Figures:
    """The name=number pairs that a program prints, with its wall time and its peak memory."""
    command = [str(word) for word in words]
    # CHOLMOD asks for threads of its own, which only the limit stops.
    settings = {name: str(cores) for name in ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT")}
    settings["OPENBLAS_NUM_THREADS"] = "1"
    environment = {**os.environ, **settings}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            log.seek(0)
            sys.stderr.write(log.read())
            raise Failed(f"`{' '.join(command)}` ended with status {process.returncode}")
        output.seek(0)
        pairs = [word.split("=") for word in output.read().split()]
    return {"process": wall, "bytes": usage.ru_maxrss * 1024, **{k: float(v) for k, v in pairs}}


def checked(figures: Figures, limit: float, what: str, key: str = "error") -> Figures:
    if not figures[key] <= limit:
        raise Failed(f"the {key} of {what} is {figures[key]:.1e}, above {limit:.1e}")
    return figures


def plane_error(squares: int) -> float:
    """The L2 error allowed at degree 2: about twice what either method gives."""
    return 0.4 / squares**3


def solve(program: Path, case: str, runs: int, size: int, limit: float, cores: int = 1) -> Figures:
    figures = execute(*lugal(program), case, runs, size, cores=cores)
    return checked(figures, limit, f"Lugal's {case}")


def typical(runs: Sequence[Figures]) -> Figures:
    """The first run's figures, with the median time and the interquartile range over that."""
    low, median, high = statistics.quantiles((run["seconds"] for run in runs), method="inclusive")
    return {**runs[0], "seconds": median, "spread": (high - low) / median}


def race(case: str, limit: float, *sides: list) -> list[Figures]:
    """Runs the commands in turn, and gives a typical run of each."""
    rounds = [[checked(execute(*side), limit, case) for side in sides] for _ in range(ROUNDS)]
    return [typical(runs) for runs in zip(*rounds)]


def lugal(program: Path) -> list:
    return [program, HERE / "cases.lua"]


def peer(module: str) -> list:
    if importlib.util.find_spec(module) is None:
        raise Skipped(f"python3-{module} is not installed")
    return [sys.executable, "-B", HERE / PEERS[module]]


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms"


def timed(figures: Figures) -> str:
    return f"{duration(figures['seconds'])} ({figures['spread']:.0%})"


def verdict(ratio: float, least: float, aim: float) -> list[str]:
    """The cells under VERDICT. An aim below `least` means that a lower ratio is better."""
    sign, prefix = (1, "") if aim > least else (-1, "within ")
    reached = (sign * ratio >= sign * least) + (sign * ratio >= sign * aim)
    result = ("missed", "reached", "aim reached")[reached]
    return [f"{ratio:.3g}x", f"{prefix}{least}x", f"{prefix}{aim}x", result]


VERDICT = ["ratio", "at least", "aim", "result"]
VERSUS = ["work", "Lugal", "peer", "errors", *VERDICT]


def versus(work: str, ours: Figures, theirs: Figures, *targets: float) -> list[str]:
    ratio = theirs["seconds"] / ours["seconds"]
    return [
        work,
        timed(ours),
        timed(theirs),
        f"{ours['error']:.1e}, {theirs['error']:.1e}",
        *(verdict(ratio, *targets) if targets else [f"{ratio:.3g}x", "", "", ""]),
    ]


def burgers(program: Path) -> Table:
    """A smooth Burgers flow at degree 2, against upwind DG in FEniCSx"""
    sides = [[*lugal(program), case, 7, BURGERS_CELLS] for case in ("burgers", "burgers_auto")]
    sides.append([*peer("dolfinx"), "burgers", 3, BURGERS_CELLS])
    newton, auto, theirs = race("Burgers", LINE_ERROR, *sides)
    yield VERSUS
    yield versus(f"{BURGERS_CELLS:,} cells, method newton", newton, theirs, 8, 15)
    yield versus(f"{BURGERS_CELLS:,} cells, method auto", auto, theirs)


def two_point(program: Path) -> Table:
    """Two-point problems to a true error of 1e-8, against solve_bvp in SciPy"""
    ratios = []
    yield VERSUS
    for case in ("layer", "inner_layer", "bratu"):
        sides = [*lugal(program), case, 200], [*peer("scipy"), case, 11]
        ours, theirs = race(case, TRUE_ERROR, *sides)
        ratios.append(theirs["seconds"] / ours["seconds"])
        yield versus(f"{case.replace('_', ' ')} (peer's tol {theirs['tol']:.1e})", ours, theirs)
    yield ["geometric mean", "", "", "", *verdict(statistics.geometric_mean(ratios), 60, 200)]


def first_release(program: Path) -> Table:
    """Models from cold to 1e-10, against the first release, which is built from the git history"""
    old = program.parent / FIRST_RELEASE / "build" / "lugal"
    build = 'mkdir -p "$1" && git -C "$2" archive "$3" | tar -xC "$1" && make -C "$1" build/lugal'
    words = ["sh", "-c", build, "sh", old.parents[1], HERE.parents[1], FIRST_RELEASE]
    if not old.exists() and subprocess.run(words, capture_output=True, check=False).returncode:
        raise Skipped(f"{FIRST_RELEASE} could not be built")
    yield VERSUS
    for model in ("channel", "shallow_water", "nozzle"):
        sides = ([side, HERE / "models.lua", model, 21] for side in (program, old))
        ours, theirs = race(model, 1e-9, *sides)
        yield versus(model.replace("_", " "), ours, theirs, 4, 10)


def beside_colnew(script: str) -> list:
    for module in ("scipy", "sympy"):
        if importlib.util.find_spec(module) is None:
            raise Skipped(f"python3-{module} is not installed")
    if shutil.which("scilab-cli-bin") is None:
        raise Skipped("scilab-minimal-bin is not installed")
    return [sys.executable, "-B", HERE / script]


def cash_mazzia(program: Path) -> Table:
    """Cash-Mazzia cases solved to 1e-6 with no guess: Lugal's defaults, any setting of a peer"""
    peers = beside_colnew("cash_mazzia_peers.py")
    commands = [[program, HERE / "cash_mazzia.lua", form] for form in ("ode", "second_order")]
    commands += [[*peers, program, name] for name in ("scipy", "colnew")]
    yield ["problem", "`lg.ode`", "`lg.second_order`", "SciPy", "COLNEW"]
    columns: list[list[Figures]] = [[] for _ in commands]
    for number in range(1, 36):
        for column, command in zip(columns, commands):
            column.append(execute(*command, number))
        yield [str(number), *(solved_cases(column[-1:]) for column in columns)]
    yield ["all cases", *map(solved_cases, columns)]
    wholes = ([run["solved"] == run["cases"] for run in c if run["cases"]] for c in columns)
    yield ["whole problems", *(f"{sum(whole)} of {len(whole)}" for whole in wholes)]
    ours = columns[:2]
    yield ["wrong answers", *(f"{sum(run['wrong'] for run in c):.0f}" for c in ours), "", ""]
    yield ["slowest case", *(duration(max(run["slowest"] for run in c)) for c in ours), "", ""]


def solved_cases(runs: list[Figures]) -> str:
    solved, cases = (sum(run[key] for run in runs) for key in ("solved", "cases"))
    return f"{solved:.0f} of {cases:.0f}" if cases else ""


def colnew(program: Path) -> Table:
    """Against COLNEW, each at its best: medians of 9 alternate rounds, and interquartile ranges"""
    command = [*beside_colnew("colnew_race.py"), program]
    races = (MILD, 1e-8, 1, 2), (MILD, 1e-12, 2, 5), (HARD, 1e-8, 2, 5)
    for index, (works, target, *targets) in enumerate(races):
        if index > 0:
            yield []
        yield [f"to {target:g}", "Lugal", "COLNEW", "degree, points", "errors", *VERDICT]
        ratios = []
        for name, number, eps in works:
            run, work = execute(*command, number, eps, target), f"{name} ({number}) at {eps:g}"
            times = [
                f"{duration(run[side])} ({run[side + '_spread']:.0%})" if side in run else "fails"
                for side in ("lugal", "colnew")
            ]
            if "fails" in times:
                yield [work, *times, *[""] * 6]
                continue
            ratios.append(run["colnew"] / run["lugal"])
            settings = f"{run['lugal_degree']:.0f}, {run['colnew_points']:.0f}"
            errors = f"{run['lugal_error']:.1e}, {run['colnew_error']:.1e}"
            yield [work, *times, settings, errors, f"{ratios[-1]:.3g}x", "", "", ""]
        if ratios:
            mean = verdict(statistics.geometric_mean(ratios), *targets)
            yield [f"geometric mean of {len(ratios)}", "", "", "", "", *mean]


def poisson(program: Path) -> Table:
    """Poisson at degree 2, assembly and solve, against interior penalty DG in FEniCSx"""
    names, size = ("CHOLMOD", "BoomerAMG"), POISSON_SQUARES
    sides = [[*lugal(program), "poisson", 3, size]]
    sides += [[*peer("dolfinx"), name, 1, size] for name in names]
    ours, *peers = race("Poisson", plane_error(size), *sides)
    best = min(theirs["seconds"] for theirs in peers)
    yield VERSUS
    for name, theirs in zip(names, peers):
        targets = (3, 6) if theirs["seconds"] == best else ()
        yield versus(f"{2 * size**2:,} triangles, {name}", ours, theirs, *targets)


def thin(program: Path) -> Table:
    """Poisson at degree 2 on triangles 100 times as long as they are wide, against even ones"""
    sides = ([*lugal(program), case, 1, POISSON_SQUARES] for case in ("thin_poisson", "poisson"))
    runs = race("Poisson", plane_error(POISSON_SQUARES), *sides)
    yield ["thin", "even", "iterations", *VERDICT]
    counts = ", ".join(f"{run['iterations']:.0f}" for run in runs)
    yield [*map(timed, runs), counts, *verdict(runs[0]["seconds"] / runs[1]["seconds"], 3, 2)]


def newton_step(program: Path, law: str, cells: int, cores: int = 1) -> Figures:
    native = program.with_name("native-flux")
    if not native.exists():
        raise Skipped(f"{native.name} is not built beside the program")
    return checked(execute(native, HERE / "native_flux.lua", law, cells, cores=cores), 1e-6, law)


def flux(program: Path) -> Table:
    """A Newton step on 1,000 cells of degree 2 with a tracked shock: traced Lua against C"""
    yield ["law", "traced", "hand-written", *VERDICT]
    for law in ("channel", "nozzle"):
        figures = newton_step(program, law, 1000)
        checked(figures, 1e-13, f"the two versions of the {law}", "difference")
        times = figures["traced"], figures["native"]
        yield [law, *map(duration, times), *verdict(times[0] / times[1], 1.3, 1.1)]


def in_time(program: Path) -> Table:
    """Time to an L1 error, against second-order finite volumes in C; then traced Lua against C"""
    volumes, native = (program.with_name(name) for name in ("finite-volumes", "native-flux"))
    if not (volumes.exists() and native.exists()):
        raise Skipped("the C programs are not built beside the program")
    yield VERSUS
    for work, target in (("wave", 1e-6), ("wave", 1e-8), ("dam", 1e-2)):
        command = [program, HERE / "in_time.lua", work, target]
        schemes = ("plain", "tuned") if target > 1e-8 else ("tuned",)  # the plain one takes minutes
        ours, *peers = race(work, target, command, *([*command, volumes, name] for name in schemes))
        for name, theirs in zip(schemes, peers):
            meshes = f"{ours['cells']:.0f} of degree {ours['degree']:.0f}, {theirs['cells']:.0f}"
            targets = (10, 20) if (name, target) == ("plain", 1e-6) else ()
            yield versus(f"{work} to {target:g}, {name}; cells {meshes}", ours, theirs, *targets)
    yield []
    yield ["traced", "hand-written", *VERDICT]
    figures = checked(execute(native, HERE / "native_run.lua", "dam", 400), 1e-4, "the dam break")
    times = figures["traced"], figures["native"]
    yield [*map(duration, times), *verdict(times[0] / times[1], 1.2, 1.1)]


def sensitivity(program: Path) -> Table:
    """A sensitivity against the cold solve at the default tolerance; median CPU times"""
    yield ["problem", "solve", "sensitivity", *VERDICT]
    for case in ("channel", "bump", "nozzle", "bratu"):
        figures = execute(program, HERE / "sensitivity.lua", case)
        times = figures["solve"], figures["sensitivity"]
        yield [case, *map(duration, times), *verdict(times[1] / times[0], 0.33, 0.1)]


def start_up(program: Path) -> Table:
    """The channel, cold and tracked to 1e-10, as a whole process"""
    empty = channel = math.inf
    for _ in range(100):
        empty = min(empty, execute(program, "-e", "")["process"])
        figures = checked(execute(program, HERE / "channel.lua"), 1e-10, "the channel's shock")
        channel = min(channel, figures["process"])
    yield ["channel", "`lugal -e ''`", *VERDICT]
    yield [duration(channel), duration(empty), *verdict(channel / empty, 5, 2)]


def models(program: Path) -> Table:
    """Models at a tolerance of 1e-10, against their closed forms; median CPU times"""
    yield ["model", "unknowns", "error of the shock's position", "max error", "time"]
    for model in ("channel", "shallow_water", "nozzle"):
        figures = checked(execute(program, HERE / "models.lua", model, 51), 1e-9, model)
        checked(figures, 1e-9, model, "shock")
        errors = (f"{figures[key]:.1e}" for key in ("shock", "error"))
        unknowns = f"{figures['unknowns']:.0f}"
        yield [model.replace("_", " "), unknowns, *errors, duration(figures["seconds"])]


def met(holds: bool) -> str:
    return "reached" if holds else "missed"


def rivers(program: Path) -> Table:
    """Seeded reaches and ducts, against marches; median CPU times"""
    script = HERE / "rivers.lua"
    yield ["family", "right, of 100", "median", "slowest", "target", "result"]
    for family in ("falling", "falling_typed", "rising", "rising_typed", "trapezium", "duct"):
        figures = execute(program, script, "family", family, 100)
        target, holds = "99 right", figures["solved"] >= 99
        if family.startswith("falling"):
            target, holds = f"{target}, 30 ms", holds and figures["seconds"] <= 0.03
        times = (duration(figures[key]) for key in ("seconds", "slowest"))
        yield [family.replace("_", ", "), f"{figures['solved']:.0f}", *times, target, met(holds)]

    yield []
    growth = ["time", "each", "ratio", "within 2x"]
    yield ["stations of a falling reach", "right", *growth]
    costs: list[float] = []
    for stations, seeds in ((100, 21), (1000, 9), (10_000, 5)):
        figures = execute(program, script, "family", "falling", seeds, stations)
        right = f"{figures['solved']:.0f} of {seeds}"
        yield [f"{stations:,}", right, *growth_cells(figures["seconds"], stations, costs)]

    yield []
    yield ["standing shocks", "error", *growth]
    costs = []
    for shocks, repeats in ((100, 9), (1000, 5), (10_000, 3)):
        figures = checked(execute(program, script, "shocks", shocks, repeats), 1e-7, "the shocks")
        error = f"{figures['error']:.1e}"
        yield [f"{shocks:,}", error, *growth_cells(figures["seconds"], shocks, costs)]


def honesty(program: Path) -> Table:
    """2,000 manufactured problems at tolerances from 1e-3 to 1e-11"""
    figures = execute(program, HERE / "honesty.lua", 1, 2000)
    yield ["returned", "with a warning", "wrong in silence", "worst", "target", "result"]
    counts = (f"{figures[key]:.0f}" for key in ("returned", "warned", "wrong"))
    holds = figures["returned"] >= 0.97 * 2000 and figures["wrong"] == 0
    yield [*counts, f"{figures['worst']:.2f} tolerances", "1,940 and 0", met(holds)]


def growth_cells(seconds: float, count: int, costs: list[float]) -> list[str]:
    """Adds the time for each of `count` to `costs`, and compares it with the first there."""
    costs.append(seconds / count)
    ratio = costs[-1] / costs[0]
    return [duration(seconds), duration(costs[-1]), f"{ratio:.2f}x", met(ratio <= 2)]


def threads(program: Path) -> Table:
    """Two threads against one: assembly alone, then whole solves in turn"""
    if len(os.sched_getaffinity(0)) < 2:
        raise Skipped("there is only one core")
    yield ["assembly", "unknowns", "one thread", "two threads", "ratio"]
    for law, cells, components in (("channel", 20_000, 1), ("nozzle", 7_000, 3)):
        times = [newton_step(program, law, cells, count)["assembly"] for count in (1, 2)]
        unknowns, ratio = f"{3 * cells * components:,}", f"{times[0] / times[1]:.2f}x"
        yield [law, unknowns, *map(duration, times), ratio]
    yield []
    yield ["solve", "unknowns", "one thread", "two threads", "fingerprints", *VERDICT]
    works = ("burgers", 500_000, LINE_ERROR), ("poisson", 180, plane_error(180))
    for case, size, limit in works:
        rounds = [[solve(program, case, 3, size, limit, n) for n in (1, 2)] for _ in range(ROUNDS)]
        one, two = map(typical, zip(*rounds))
        same = "same bits" if one["fingerprint"] == two["fingerprint"] else "differ"
        ratio_cells = verdict(one["seconds"] / two["seconds"], 1.6, 1.8)
        yield [case, f"{one['unknowns']:,.0f}", timed(one), timed(two), same, *ratio_cells]


def line_scaling(program: Path) -> Table:
    """A scalar law at degree 2 with an integral constraint; the limits are 1.5x and 300 bytes"""
    costs = ["first solve, per unknown and step", "ratio", "best repeat", "ratio"]
    yield ["unknowns", "steps", *costs, "peak bytes per unknown", "added by the solve"]
    smallest: list[float] = []
    for unknowns, runs in ((10**5, 10), (10**6, 4), (10**7, 2)):
        size = unknowns // 3
        fresh = [solve(program, "constrained", 1, size, LINE_ERROR) for _ in range(runs)]
        once = min(fresh, key=lambda figures: figures["seconds"])
        repeated = solve(program, "constrained", runs, size, LINE_ERROR)
        times = [run["seconds"] / run["unknowns"] / run["steps"] for run in (once, repeated)]
        smallest = smallest or times
        row = [f"{once['unknowns']:,.0f}", f"{once['steps']:.0f}"]
        for cost, first in zip(times, smallest):
            row += [f"{cost * 1e9:.0f} ns", f"{cost / first:.2f}x"]
        sizes = once["bytes"], once["bytes"] - once["resident"]
        yield row + [f"{size / once['unknowns']:.0f}" for size in sizes]


def cold_start(program: Path) -> Table:
    """Steps on all meshes of the channel's cold start, captured at degree 2"""
    yield ["cells N", "steps", "steps / log2 N", "time"]
    for power in range(4, 17, 2):
        figures = solve(program, "channel", 1, 2**power, 2 / 2**power)
        steps, seconds = figures["steps"], figures["seconds"]
        yield [f"{2**power:,}", f"{steps:.0f}", f"{steps / power:.1f}", duration(seconds)]


def plane_cells(figures: Figures) -> list[str]:
    return [
        duration(figures["seconds"]),
        f"{figures['bytes'] / 1e6:,.0f} MB",
        f"{figures['iterations']:.0f}",
        f"{figures['error']:.1e}",
    ]


def plane_scaling(program: Path) -> Table:
    """Poisson at degree 2; the limit is 4 GB for a million unknowns"""
    yield ["unknowns", "time", "peak memory", "iterations", "L2 error"]
    for squares in (92, 289):
        figures = solve(program, "poisson", 1, squares, plane_error(squares))
        yield [f"{figures['unknowns']:,.0f}", *plane_cells(figures)]


def over_ranks(program: Path, ranks: int, *words: object) -> Figures:
    if not program.with_name("lugal-mpi.so").exists():
        raise Skipped("the MPI module is not built")
    local = "--oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo"
    return execute("mpirun", "--allow-run-as-root", *local.split(), "-n", ranks, program, *words)


def sweep(program: Path) -> Table:
    """A nozzle at 1,000 exit pressures, to 1e-10, as whole runs of mpirun"""
    runs = [over_ranks(program, ranks, HERE / "nozzle_map.lua") for ranks in (1, 2)]
    one, two = (checked(figures, 1e-9, "the nozzle's shocks")["process"] for figures in runs)
    yield ["one rank", "two ranks", "ratio", "fingerprints"]
    same = runs[0]["fingerprint"] == runs[1]["fingerprint"]
    yield [duration(one), duration(two), f"{one / two:.2f}x", "same bits" if same else "differ"]


def plane_ranks(program: Path) -> Table:
    """Poisson at degree 2 over ranks; the memory is that of the largest"""

    def shared(squares: int, ranks: int) -> Figures:
        figures = over_ranks(program, ranks, HERE / "cases.lua", "poisson", 1, squares)
        return checked(figures, plane_error(squares), "Poisson over ranks")

    alone = program, "poisson", 1, 289, plane_error(289)
    one, two = map(typical, zip(*((solve(*alone), shared(289, 2)) for _ in range(ROUNDS))))
    yield ["one process", "two ranks", *VERDICT]
    yield [timed(one), timed(two), *verdict(one["seconds"] / two["seconds"], 1, 1.5)]
    yield []
    yield ["unknowns", "ranks", "time", "peak memory", "iterations", "L2 error"]
    for ranks, figures in ((1, one), (2, two), (4, shared(289, 4)), (2, shared(500, 2))):
        yield [f"{figures['unknowns']:,.0f}", str(ranks), *plane_cells(figures)]


SECTIONS: dict[str, Callable[[Path], Table]] = {
    section.__name__: section
    for section in (burgers, two_point, poisson, flux, start_up, models, rivers, honesty)
    + (cash_mazzia, colnew, first_release, thin, in_time, sensitivity)
    + (threads, line_scaling, cold_start, plane_scaling, sweep, plane_ranks)
}


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
    names = (line.split(":", 1)[1].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def report(section: Callable[[Path], Table], program: Path) -> bool:
    """Prints a section. False if it failed; a missed ratio is no failure."""
    print(f"\n## {section.__doc__}\n", flush=True)
    try:
        is_heading = True
        for row in section(program):
            print(f"| {' | '.join(row)} |" if row else "", flush=True)
            if is_heading:
                print("| --- " * len(row) + "|")
            is_heading = not row
    except (Skipped, Failed) as reason:
        print(f"{type(reason).__name__}: {reason}.")
        return isinstance(reason, Skipped)
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the path of lugal")
    parser.add_argument("sections", nargs="*", help=f"all by default: {', '.join(SECTIONS)}")
    arguments = parser.parse_args()
    if not (arguments.program.is_file() and os.access(arguments.program, os.X_OK)):
        parser.error(f"{arguments.program} is not a program")
    for name in arguments.sections:
        if name not in SECTIONS:
            parser.error(f"no section '{name}'; there are {', '.join(SECTIONS)}")
    print(f"{processor()}; one thread unless stated. Pairs are Lugal's figure, then the peer's.")
    program = arguments.program.resolve()
    results = [report(SECTIONS[name], program) for name in arguments.sections or SECTIONS]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
