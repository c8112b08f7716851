"""The whole `check` command beside the plain macro: a boolean on each pair whose boxes overlap.

Run as `./tol python tests/benchmarks/bench_check.py MODEL.FCStd [MODEL.FCStd ...]`.
Each is a process of its own, timed from its start. It exits with 1 if they disagree on what interferes.
"""

import itertools
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT))

from freecad_tol.runtime.snapshot import take_snapshot  # noqa: E402
from freecad_tol.runtime.startup import load_freecad  # noqa: E402

NO_VOLUME = 1e-9  # mm³


def say(text):
    print(f"\r{text}", file=sys.stderr, flush=True)


def plain_macro(path):
    """The pairs that share volume. Only the list of parts is ours, so that both use the same names."""
    load_freecad()
    from freecad_tol.cad.rebuild.session import Session

    with tempfile.TemporaryDirectory() as folder:
        parts = Session(take_snapshot(path).unpack(Path(folder)), path.name).parts
        shapes = sorted((name, part.shape()) for name, part in parts.items())
    boxed = [(name, shape, shape.BoundBox) for name, shape in shapes]
    return [
        (a, b)
        for (a, one, box), (b, other, other_box) in itertools.combinations(boxed, 2)
        if box.intersect(other_box) and one.common(other).Volume > NO_VOLUME
    ]


def timed(*words):
    """The JSON that a command prints, its seconds, and the CPU seconds of all its processes."""
    used, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    with tempfile.TemporaryDirectory() as empty:
        environment = {**os.environ, "XDG_CACHE_HOME": empty}
        run = subprocess.run([sys.executable, *words], capture_output=True, cwd=ROOT, env=environment)
    seconds = time.perf_counter() - start
    if not run.stdout:
        sys.exit(run.stderr.decode())
    return json.loads(run.stdout), seconds, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def compare(path):
    overlapping, plain, plain_cpu = timed(__file__, "--plain", path)
    found, seconds, cpu = timed("-m", "freecad_tol", "check", path, "--json")
    ours = {tuple(pair["parts"]) for pair in found["pairs"] if pair["state"] == "interference"}
    theirs = set(map(tuple, overlapping))
    say(
        f"{path.name}, {len(found['parts'])} parts, {len(found['pairs'])} near pairs: "
        f"{seconds:.1f} s ({cpu:.1f} s of CPU); plain {plain:.1f} s ({plain_cpu:.1f} s of CPU); "
        f"{plain / seconds:.1f} times as fast; both find {len(ours & theirs)} that interfere"
    )
    for a, b in sorted(ours ^ theirs):
        say(f"  only {'check' if (a, b) in ours else 'the plain macro'} finds that {a} and {b} interfere")
    return ours == theirs


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # FreeCAD's progress bars
    if sys.argv[1] == "--plain":
        print(json.dumps(plain_macro(Path(sys.argv[2]))), file=answers, flush=True)
        os._exit(0)
    say(f"FreeCAD {'.'.join(load_freecad().Version()[:3])}, {os.cpu_count()} cores")
    agreed = [compare(Path(name).resolve()) for name in sys.argv[1:]]
    sys.exit(not all(agreed))
