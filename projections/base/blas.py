"""The thread settings of the BLAS libraries, which a solve borrows and gives back."""

from __future__ import annotations

import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401 (loads the BLAS that the kernels call, so that the controller finds it)
import threadpoolctl
from threadpoolctl import LibController, ThreadpoolController

_CHOLMOD = "sksparse.cholmod"
_SETS_BY_THREAD = tuple(map(int, threadpoolctl.__version__.split(".")[:2])) >= (3, 7)


class _Setting:
    """A library's number of threads, in the whole process or in one thread. Its last holder restores it."""

    def __init__(self, library: LibController) -> None:
        self.library = library
        self.holders: list[int] = []  # their threads
        self.found = library.get_num_threads()
        self._original: int | None = None  # what undoes our changes

    def set(self, threads: int) -> None:
        # After a fork, any setting restarts OpenBLAS's threads, which then spin for about 0.1 s.
        if self._original is not None:
            if self.library.get_num_threads() != threads:
                self.library.set_num_threads(threads)
        elif self.found != threads:
            self._original, before = self.found, self.library.set_num_threads(threads)
            if self.library.internal_api == "mkl" and _SETS_BY_THREAD:
                self._original = before  # 0 if this thread followed the setting of the process

    def restore(self) -> None:
        if self._original is not None:
            self.library.set_num_threads(self._original)


_lock = threading.RLock()
_settings: dict[tuple[str, int | None], _Setting] = {}  # by file, and by thread if each has its own


@contextmanager
def blas_threads(threads: int) -> Iterator[float]:
    """Give BLAS so many threads, or one if other solves share it. Yields what the caller's own setting allows."""
    me, held, allowed = threading.get_ident(), [], 0
    try:
        with _lock, _turn():
            for library, is_by_thread, follows_the_caller in _libraries(_CHOLMOD in sys.modules):
                key = library.filepath, me if is_by_thread else None
                setting = _settings.get(key) or _settings.setdefault(key, _Setting(library))
                setting.holders.append(me)
                held.append(key)
                setting.set(threads if setting.holders.count(me) == len(setting.holders) else 1)
                # The most: a package may have limited a BLAS of its own, where a caller limits them all.
                allowed = max(allowed, setting.found if follows_the_caller else 0)
        yield allowed or math.inf
    finally:
        with _lock, _turn():
            for key in held:
                _settings[key].holders.remove(me)
                if _settings[key].holders:
                    _settings[key].set(1)
                else:
                    _settings.pop(key).restore()


def limit_new_thread() -> None:
    """For a thread of our own, whose settings end with it: keep BLAS to one thread there too."""
    for library, is_by_thread, _ in _libraries(_CHOLMOD in sys.modules):
        if is_by_thread:
            library.set_num_threads(1)


@cache
def _controller(with_cholmod: bool) -> ThreadpoolController:
    """The search takes milliseconds, so it is repeated only when CHOLMOD has brought a BLAS of its own."""
    return ThreadpoolController()


@cache
def _libraries(with_cholmod: bool) -> list[tuple[LibController, bool, bool]]:
    """Each library, whether every thread has its own setting, and whether that setting shows the caller's wish."""
    found = []
    for library in _controller(with_cholmod).select(user_api="blas").lib_controllers:
        name, layer = library.internal_api, getattr(library, "threading_layer", None)
        is_by_thread = name == "mkl" or (name == "openblas" and layer == "openmp" and sys.platform != "win32")
        has_one_by_default = name == "blis" or layer in ("disabled", "sequential")
        found.append((library, is_by_thread and _SETS_BY_THREAD, not has_one_by_default))
    return found


@cache
def _turn() -> AbstractContextManager[object]:
    """A limit on no library. Since threadpoolctl 3.8, a thread that sets OpenBLAS bars all others until it ends one."""
    return _controller(_CHOLMOD in sys.modules).select(user_api=[]).limit()


def _forget_other_threads() -> None:
    """A forked child has only the thread that forked it, so the solves of the others have ended."""
    me = threading.get_ident()
    try:
        for key, setting in list(_settings.items()):
            setting.holders = [holder for holder in setting.holders if holder == me]
            if not setting.holders:
                del _settings[key]
                if key[1] is None:
                    with _turn():
                        setting.restore()
    finally:
        _lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_forget_other_threads)
