"""One worker process, as its parent sees it."""

import contextlib
import math
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from freecad_tol import mends
from freecad_tol.errors import SetupError, WorkerLost
from freecad_tol.runtime.locate import module_command

_OPENING_LIMIT = 3600.0  # seconds to open and recompute a model, which a time limit does not count
_LOOK_EVERY = 0.1  # seconds, at the time that a task has left


class TimedOut(WorkerLost):
    """Unlike a crash, not worth a second try."""


class WorkerProcess:
    def __init__(self, model: Path, name: str):
        command, environment = module_command("freecad_tol.runtime.worker")
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  (closed in `close`)
        self._timed_out = self._started = False
        self._process = subprocess.Popen(
            [*command, str(model), name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            cwd=model.parent,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the parent, which then ends its workers
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0) if sys.platform == "win32" else 0,
        )
        # One thread for all tasks: to start one for each takes as long as many a task does.
        self._deadline, self._killed = math.inf, threading.Event()
        threading.Thread(target=self._watch_the_time, daemon=True).start()

    @property
    def pid(self) -> int:
        return self._process.pid

    def call(self, message: object, time_limit: float) -> Any:
        """The task's result. Raises what the task raised, or `WorkerLost`, after which this worker
        is dead.
        """
        assert self._process.stdin and self._process.stdout
        self._deadline = time.monotonic() + (time_limit if self._started else _OPENING_LIMIT)
        try:
            self._process.stdin.write(pickle.dumps(message, protocol=4))
            self._process.stdin.flush()
            while True:
                kind, content = pickle.load(self._process.stdout)
                self._started = True
                if kind not in ("timed", "untimed"):
                    break
                self._deadline = time.monotonic() + (time_limit if kind == "timed" else _OPENING_LIMIT)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise self._why_lost(time_limit) from None
        finally:
            self._deadline = math.inf
        if kind == "error":
            raise content
        if kind == "bug":
            raise RuntimeError(f"a worker failed:\n{content}")
        return content

    def _watch_the_time(self) -> None:
        while not self._killed.wait(_LOOK_EVERY):
            if time.monotonic() > self._deadline:
                self._timed_out = True
                self.kill()

    def _why_lost(self, time_limit: float) -> Exception:
        self.kill()
        code = self._process.wait()
        if self._timed_out:
            return TimedOut(f"FreeCAD did not finish within {time_limit:g} s; try a higher time limit")
        if not self._started and code > 0:
            self._log.seek(0)
            last = (self._log.read().decode(errors="replace").strip().splitlines() or ["no message"])[-1]
            return SetupError(f"FreeCAD's Python does not start a worker ({last}); {mends.RUN_DOCTOR}")
        return WorkerLost(f"FreeCAD stopped with exit code {code}")

    def kill(self) -> None:
        self._killed.set()
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        for stream in (self._process.stdin, self._process.stdout, self._log):
            with contextlib.suppress(OSError):
                assert stream
                stream.close()
