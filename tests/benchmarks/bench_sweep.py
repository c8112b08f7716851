"""The whole `sweep` command beside the plain method, which rebuilds and intersects at every step.

Run as `./tol python tests/benchmarks/bench_sweep.py [gears] [pin_field] [scale] [demo] [MODEL.FCStd]`.
A model of your own needs a table of `lower` and `upper` beside it, with the same name and .csv.
It exits with 1 if the two methods disagree.
"""

import csv
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

from freecad_tol.runtime.startup import load_freecad  # noqa: E402

FREECAD = load_freecad()

import sweep_models  # noqa: E402
from support.models import new_model  # noqa: E402
from support.plain import PlainModel  # noqa: E402

SAMPLED_STEPS = 24
# A child's peak memory counts once it has been waited for, so the command reports its own workers'.
RUN = """import resource, sys, time
from freecad_tol.cli.main import main
from freecad_tol.studies.sweep import study as sweep

def timed(*arguments, confirm=sweep.confirm):
    start = time.perf_counter()
    found = confirm(*arguments)
    confirming.append(time.perf_counter() - start)
    return found

confirming, sweep.confirm = [], timed
main(sys.argv[1:])
print(sum(confirming), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"""


def say(text):
    print(f"\r{text}", file=sys.stderr, flush=True)


def command(*words):
    """Seconds, the JSON, the largest worker's memory in MB, and the seconds that the confirmation took."""
    start = time.perf_counter()
    run = subprocess.run(
        [sys.executable, "-c", RUN, *map(str, words), "--json"], capture_output=True, text=True, cwd=ROOT
    )
    seconds, (confirming, memory) = time.perf_counter() - start, run.stderr.split()[-2:]
    return seconds, json.loads(run.stdout), int(memory) / 1024, float(confirming)


def sweep(path, steps):
    return command("sweep", path, "--table", path.with_suffix(".csv"), "--steps", steps)


def built(folder, name, build, *arguments):
    path = folder / f"{name}.FCStd"
    with new_model(path) as document:
        table = build(document, *arguments)
    lines = [f"{dimension},{-limit},{limit}\n" for dimension, limit in table.items()]
    path.with_suffix(".csv").write_text("dimension,lower,upper\n" + "".join(lines))
    return path


def plain_steps(rows, steps):
    """Every step that the plain method takes, and the two on either side of each limit."""
    taken, edges = [], []
    for row in rows:
        for asked, alone in zip(row["asked"], row["alone"], strict=True):
            last = round(alone / asked * steps)
            states = [({row["id"]: asked * k / steps}, k > last) for k in range(1, min(last + 1, steps) + 1)]
            taken, edges = taken + states, edges + states[-2:] * (last < steps)
    return taken, edges


def boolean_missed_it(plain, found, state, collides):
    """On splines a boolean can come back empty for an overlap of under a micron.

    The distance then shows it.
    """
    (row,) = [row for row in found["dimensions"] if row["id"] in state]
    plain.rebuild(state)
    for cause in row["limited_by"] if collides else ():
        a, b = (plain.document.getObject(name).Shape for name in cause["parts"])
        if cause["stage"] == "alone" and a.distToShape(b)[0] < 1e-7:
            say(f"  at {state} the boolean is empty, but the solids meet")
            return True
    return False


def compare(path):
    agree = True
    with PlainModel(path) as plain, path.with_suffix(".csv").open() as table:
        start = time.perf_counter()
        for row in csv.DictReader(table):
            for limit in (row["lower"], row["upper"]):
                plain.rebuild({row["dimension"]: float(limit)})
        floor = time.perf_counter() - start
        for steps in (10, 100):
            seconds, found, _, confirming = sweep(path, steps)
            taken, edges = plain_steps(found["dimensions"], steps)
            start = time.perf_counter()
            sample = random.Random(0).sample(taken, min(SAMPLED_STEPS, len(taken)))
            same = [plain.collides(state) == collides for state, collides in sample]
            baseline = (time.perf_counter() - start) / len(sample) * len(taken)
            same += [plain.collides(state) == collides for state, collides in edges]
            differing = [step for step, agrees in zip(sample + edges, same, strict=True) if not agrees]
            agree &= all(boolean_missed_it(plain, found, *step) for step in differing)
            say(
                f"{path.stem}, {steps} steps: {seconds:.1f} s, of which confirming {confirming:.1f} s, "
                f"{found['rebuilds']} rebuilds; "
                f"plain {baseline:.0f} s, {len(taken)} rebuilds; {baseline / seconds:.0f} times as fast; "
                f"{seconds / floor:.1f} times the floor of {floor:.2f} s; "
                f"{sum(same)} of {len(same)} plain steps agree"
            )
    return agree


def scale(folder):
    runs = [sweep(built(folder, f"pins{pins}", sweep_models.pin_field, pins), 10) for pins in (24, 240)]
    (small, *_), (large, found, memory, _) = runs
    say(
        f"24 pins: {small:.1f} s; 240 pins: {large:.1f} s, {large / small:.1f} times as long, "
        f"{memory:.0f} MB a worker"
    )
    wanted = [min(0.06, (0.0231 + 0.004 * (i % 24)) // 0.006 * 0.006) for i in range(240)]
    return all(
        abs(row["alone"][1] - upper) < 1e-9 for row, upper in zip(found["dimensions"], wanted, strict=True)
    )


def run(name, folder):
    if name == "scale":
        return scale(folder)
    if name == "demo":
        seconds, found, memory, confirming = command("demo")
        say(
            f"demo: {seconds:.1f} s, of which confirming {confirming:.1f} s, "
            f"{found['rebuilds']} rebuilds, {memory:.0f} MB a worker"
        )
        return True
    own = name.endswith(".FCStd")
    return compare(Path(name).resolve() if own else built(folder, name, getattr(sweep_models, name)))


if __name__ == "__main__":
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # FreeCAD's progress bars
    say(f"FreeCAD {'.'.join(FREECAD.Version()[:3])}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as scratch:
        results = [
            run(name, Path(scratch)) for name in sys.argv[1:] or ["gears", "pin_field", "scale", "demo"]
        ]
    sys.exit(not all(results))
