"""The pool of workers that a study runs on, and the one made of processes on this machine."""

from __future__ import annotations

import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from freecad_tol.caching import Cache
from freecad_tol.errors import Cancelled, WorkerLost
from freecad_tol.progress import Monitor
from freecad_tol.runtime.cache import open_cache
from freecad_tol.runtime.kept_answers import KeptAnswers
from freecad_tol.runtime.snapshot import Snapshot
from freecad_tol.runtime.versions import material_cards
from freecad_tol.runtime.worker_process import TimedOut, WorkerProcess

if TYPE_CHECKING:
    from typing_extensions import TypeVarTuple, Unpack

    from freecad_tol.cad.rebuild.session import Session

    Arguments = TypeVarTuple("Arguments")

Selection = tuple[tuple[str, ...], tuple[str, ...]]
R = TypeVar("R")


class Workers(Executor, ABC):
    """A worker calls `task(session, *arguments)`. Tasks are taken from `runtime.tasks`."""

    def __init__(self, snapshot: Snapshot, jobs: int, time_limit: float, monitor: Monitor):
        self.snapshot, self.jobs, self.time_limit, self.monitor = snapshot, jobs, time_limit, monitor
        self.selection: Selection = ((), ())
        self._threads = ThreadPoolExecutor(jobs, thread_name_prefix="freecad-tol")
        self._closed = threading.Event()
        self.kept = Cache()  # answers about this model from earlier runs, for workers that are alike in each
        self._ahead: list[Callable[[Session], object]] | None = []  # None once a worker has been needed

    @property
    def have_started(self) -> bool:
        """Whether a task has been run, and not only answered from the cache."""
        return self._ahead is None

    def select(self, include: Sequence[str], exclude: Sequence[str]) -> None:
        """Add hidden parts and leave others out, for all later tasks."""
        self.selection = (tuple(include), tuple(exclude))

    def run(self, task: Callable[[Session, Unpack[Arguments]], R], *arguments: Unpack[Arguments]) -> R:
        """Wait for one task. Threads may call this side by side."""
        ahead, self._ahead = self._ahead, None
        for other in ahead or ():
            self.submit(other)
        return self._run(task, arguments)

    def read(self, task: Callable[[Session, Unpack[Arguments]], R], *arguments: Unpack[Arguments]) -> R:
        """As `run`, for a task whose answer depends only on its arguments and on the model less its study."""
        return self.kept.remembered((self.selection, task, arguments), lambda: self.run(task, *arguments))

    def prepare(self, task: Callable[[Session], object]) -> None:
        """Have another worker get ready with this task, but not before any worker is needed."""
        ahead = self._ahead
        if ahead is None:
            self.submit(task)
        else:
            ahead.append(task)

    def prepare_none(self) -> None:
        """Little is likely to be left to ask, so a worker is started only for a task of its own."""
        if self._ahead:
            self._ahead = []

    def submit(  # type: ignore[override]
        self, task: Callable[[Session, Unpack[Arguments]], R], /, *arguments: Unpack[Arguments]
    ) -> Future[R]:
        return self._threads.submit(self._run, task, arguments)

    @abstractmethod
    def _run(self, task: Callable[..., R], arguments: tuple[Any, ...]) -> R: ...

    def _check(self) -> None:
        self.monitor.check()
        if self._closed.is_set():
            raise Cancelled("cancelled")


class LocalWorkers(Workers):
    def __init__(self, snapshot: Snapshot, jobs: int, time_limit: float, monitor: Monitor):
        super().__init__(snapshot, jobs, time_limit, monitor)
        self._folder = tempfile.TemporaryDirectory(prefix="freecad-tol-", ignore_cleanup_errors=True)
        self._path = snapshot.unpack(Path(self._folder.name))
        names = [snapshot.name, *(relative for relative, _ in snapshot.files)]  # which answers may hold
        subject = (snapshot.geometry or snapshot.fingerprint, names, material_cards())
        self.kept: KeptAnswers = KeptAnswers(open_cache(), subject)
        self._room, self._lock = threading.Semaphore(jobs), threading.Lock()
        self._idle: list[WorkerProcess] = []
        self._last_used = threading.local()
        self.processes: list[WorkerProcess] = []
        threading.Thread(target=self._watch_for_cancel, daemon=True).start()

    def _watch_for_cancel(self) -> None:
        """A worker deep in the kernel hears nothing, so it is killed."""
        while not self._closed.wait(0.1):
            try:
                self.monitor.check()
            except Cancelled:
                self._kill_all()

    def _run(self, task: Callable[..., R], arguments: tuple[Any, ...]) -> R:
        try:
            return self._attempt(task, arguments)
        except TimedOut:
            raise
        except WorkerLost:  # it may have been killed from outside
            return self._attempt(task, arguments)

    def _attempt(self, task: Callable[..., R], arguments: tuple[Any, ...]) -> R:
        with self._room:
            with self._lock:
                self._check()
                if not self._idle:
                    self.processes.append(WorkerProcess(self._path, self.snapshot.name))
                    self._idle.append(self.processes[-1])
                # A thread's own last worker still has that dimension changed, which saves a rebuild.
                own = getattr(self._last_used, "worker", None)
                worker = self._last_used.worker = own if own in self._idle else self._idle[-1]
                self._idle.remove(worker)
            try:
                return worker.call((self.selection, task, arguments), self.time_limit)
            except WorkerLost:
                self.processes.remove(worker)
                worker.close()
                self._check()
                raise
            finally:
                if worker in self.processes:
                    self._idle.append(worker)

    def _kill_all(self) -> list[WorkerProcess]:
        with self._lock:
            workers = list(self.processes)
        for worker in workers:
            worker.kill()
        return workers

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        workers = self._kill_all()
        self._threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()
        self._folder.cleanup()
        self.kept.save()
