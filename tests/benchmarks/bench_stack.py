"""A million samples of `stack` against the closed form, and against rebuilding every sample.

Run as `python tests/benchmarks/bench_stack.py`. It exits with 1 if a yield or the time limit is missed.
"""

import json
import math
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import NormalDist

ROOT = Path(__file__).parents[2]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

from freecad_tol.runtime.startup import load_freecad  # noqa: E402

App = load_freecad()

from support import models  # noqa: E402

SAMPLES, MOST_SECONDS, PLAIN_SAMPLES = 1_000_000, 30.0, 40
CASES = {
    "diameters": (
        {("PlateSketch", "diameter"): 0.08, ("PinSketch", "diameter"): 0.08, ("PlateSketch", "width"): 0.2},
        NormalDist().cdf(0.1 / math.hypot(0.08 / 3, 0.08 / 3)),
    ),
    "positions": (
        {(sketch, axis): 0.03 for sketch in ("PlateSketch", "PinSketch") for axis in "xy"},
        1 - math.exp(-(0.05**2) / 2 / (2 * 0.01**2)),
    ),
}


def plain_seconds_a_sample(path, limits):
    """The macro that one would write: set every dimension, recompute, and intersect the two solids."""
    document, rng = App.openDocument(str(path)), random.Random(0)
    nominal = {(sketch, name): document.getObject(sketch).getDatum(name).Value for sketch, name in limits}
    start = time.perf_counter()
    for _ in range(PLAIN_SAMPLES):
        for (sketch, name), half in limits.items():
            document.getObject(sketch).setDatum(name, rng.gauss(nominal[sketch, name], half / 3))
        document.recompute()
        document.Pin.Shape.common(document.Plate.Shape)
    spent = time.perf_counter() - start
    App.closeDocument(document.Name)
    return spent / PLAIN_SAMPLES


def whole_command(path, limits):
    table = path.with_suffix(".csv")
    rows = [f"{sketch}.Constraints.{name},{-half},{half}" for (sketch, name), half in limits.items()]
    table.write_text("\n".join(["dimension,lower,upper", *rows]))
    words = ["stack", str(path), "--table", str(table), "--samples", str(SAMPLES), "--json"]
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "freecad_tol", *words], cwd=ROOT, stdout=subprocess.PIPE)
    return json.loads(done.stdout), time.perf_counter() - start


def main():
    lines, missed = [], False
    with tempfile.TemporaryDirectory() as folder:
        with models.new_model(path := Path(folder, "pin.FCStd")) as document:
            models.pin_in_plate(document)
        for name, (limits, truth) in CASES.items():
            (found, seconds), plain = whole_command(path, limits), plain_seconds_a_sample(path, limits)
            low, high = found["yield_interval"]
            missed |= not low <= truth <= high or seconds > MOST_SECONDS
            lines.append(
                f"{name}: yield {found['yield']:.6f} ({low:.6f} to {high:.6f}), closed form {truth:.6f}; "
                f"{found['rebuilds']} rebuilds, {seconds:.1f} s; "
                f"{plain * SAMPLES / seconds:,.0f}× faster than a rebuild for each ({1000 * plain:.0f} ms)"
            )
    print("", *lines, sep="\n")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
