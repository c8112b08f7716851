"""Ten times the size should cost at most 20 times the time, in the studies that need no model.

Run as `python tests/benchmarks/bench_scale.py [STUDY ...]`. It exits with 1 if a limit is missed.
The times are CPU seconds of the study alone, from its file to its result, without Python's start and imports.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads would count as work
sys.path[:0] = [str(Path(__file__).parents[2]), str(Path(__file__).parents[1])]

from support import scaled  # noqa: E402

from freecad_tol.api.allocate import allocate  # noqa: E402
from freecad_tol.api.assemble import assemble  # noqa: E402
from freecad_tol.api.axis import axis  # noqa: E402
from freecad_tol.api.loop import loop  # noqa: E402

MOST = 20
STUDIES = {
    "optimize": (allocate, scaled.stack, "sizes", 30, 300),
    "assemble": (assemble, scaled.bolt_circle, "holes", 6, 60),
    "axis": (axis, scaled.plates, "plates on a base", 1, 10),
    "loop": (loop, scaled.arm, "links", 40, 400),
}


def seconds(study, text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scaled.toml")
        path.write_text(text, encoding="utf-8")
        start = time.process_time()
        study(path)
        return time.process_time() - start


def scales(name):
    study, write, unit, small, large = STUDIES[name]
    short = min(seconds(study, write(small)) for _ in range(3))  # the first also imports
    long = seconds(study, write(large))
    print(
        f"{name}: {small} {unit} in {short:.2f} s, {large} in {long:.2f} s, {long / short:.1f} times as long"
    )
    return long <= MOST * short


if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or STUDIES if not scales(name)]
    sys.exit(bool(missed))
