"""The worker process: it holds one copy of a model and does what its parent asks, one task at a time."""

import contextlib
import gc
import os
import pickle
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path

from freecad_tol.errors import ToleranceError
from freecad_tol.libraries import explaining_imports
from freecad_tol.runtime.cache import open_cache
from freecad_tol.runtime.startup import load_freecad

_COLLECT_AFTER = 50_000  # new objects: faces are many and live long, and searching them for cycles is dear


def main(path: str, name: str) -> None:
    # FreeCAD writes to standard output from C++, so the answers take a private copy of it.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    gc.set_threshold(_COLLECT_AFTER)
    depth = 0

    def say(kind: str, content: object = None) -> None:
        answers.write(pickle.dumps((kind, content), protocol=4))
        answers.flush()

    @contextlib.contextmanager
    def untimed() -> Iterator[None]:
        nonlocal depth
        depth += 1
        say("untimed")
        try:
            yield
        finally:
            depth -= 1
            if not depth:
                say("timed")

    session = None
    while True:
        selection, task, arguments = pickle.load(sys.stdin.buffer)
        try:
            if session is None or session.selection != selection:
                with untimed():
                    load_freecad()
                    from freecad_tol.cad.rebuild.session import Session

                    session = session or Session(Path(path), name, untimed, open_cache())
                    session.select(*selection)
            with explaining_imports():
                say("result", task(session, *arguments))
        except ToleranceError as error:
            say("error", error)
        except Exception:
            say("bug", traceback.format_exc())


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except (EOFError, BrokenPipeError):  # the parent has gone
        pass
    except BaseException:
        traceback.print_exc()
    os._exit(0)  # FreeCAD's own exit would save its preferences
