"""All communication, arranged so that a failure on one rank is raised on every rank and none is left waiting.

Each exchange begins with a *meeting*, a message of fixed size in which every rank says what it has come for. A rank
that has failed goes to the next meeting, whatever that is for, and says so.
"""

from __future__ import annotations

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import partial
from types import ModuleType
from typing import Any, NoReturn, TypeVar, cast

import numpy as np

from projections.base.contract import Vector

Value = TypeVar("Value")

# MPI's own waiting spins, which starves the other ranks if they share a core. Ours soon sleeps.
_SPIN_SECONDS, _NAP_SECONDS = 3e-4, 5e-5
_MESSAGE_BYTES = 2**30  # before MPI 4, a message must stay below 2 GiB
_yield_core = getattr(os, "sched_yield", lambda: None)


class _Purpose(IntEnum):
    failure = auto()
    leaving = auto()
    numbers = auto()
    total = auto()
    broadcast = auto()
    up = auto()
    down = auto()
    objects = auto()
    delivery = auto()


@dataclass
class Traffic:
    """What one rank has spent on communication, in collective calls, bytes of vectors, and processor time."""

    calls: int = 0
    bytes: int = 0
    seconds: float = 0.0


def mpi() -> ModuleType:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:  # mpi4py raises the latter if it finds no MPI library
        raise ImportError(f'MPI is not installed ({error}); run pip install ".[mpi]" in a clone') from error
    return MPI


@contextmanager
def joined(comm: Any = None) -> Iterator[Ranks]:
    """The ranks of a communicator, by default the world, on a copy of it that no other messages can reach.

    Ranks that are joined already stay as they are.
    """
    if isinstance(comm, Ranks):
        yield comm
        return
    MPI = mpi()
    if not (comm is None or isinstance(comm, MPI.Intracomm)):
        raise TypeError(f"comm must be an mpi4py communicator, such as MPI.COMM_WORLD, not {comm!r}")
    private = (MPI.COMM_WORLD if comm is None else comm).Dup()
    try:
        ranks = Ranks(private)
        with _deferring_interrupts(ranks), ranks.together():
            yield ranks
    finally:
        private.Free()


@contextmanager
def _deferring_interrupts(ranks: Ranks) -> Iterator[None]:
    """Ctrl-C only sets a flag, since in the middle of an exchange it would strand the other ranks."""
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with ExitStack() as stack:
        if is_default and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, lambda *_: setattr(ranks, "interrupted", True))
            stack.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
        yield


class Ranks:
    """Every rank must call the same methods in the same order.

    Attributes:
        leads: whether this is rank 0.
        interrupted: whether this rank has had a Ctrl-C, on which the caller should act.
    """

    def __init__(self, comm: Any) -> None:
        self.rank: int = comm.rank
        self.size: int = comm.size
        self.leads = self.rank == 0
        self.interrupted = False
        self.traffic = Traffic()
        self._comm, self._shared_failure = comm, BaseException()

    @contextmanager
    def together(self) -> Iterator[None]:
        """The ranks leave this block in the same way: if one raises an exception in it, all raise that."""
        try:
            yield
        except BaseException as error:
            if error is self._shared_failure or self.size == 1:
                raise
            self._attend(_Purpose.failure)
            self._raise_everywhere(error)
        self._meet(_Purpose.leaving)

    def numbers(self, value: float) -> Vector:
        """Each rank's number. All ranks get the same bits, so they take the same decisions."""
        return self._meet(_Purpose.numbers, value)

    def sum(self, value: float) -> float:
        return float(self.numbers(value).sum())

    def total(self, array: Vector) -> Vector:
        """The sum of the ranks' arrays on rank 0, and zeros on the others."""
        array, total = np.ascontiguousarray(array, float), np.zeros(array.shape)
        self._exchange(_Purpose.total, self._comm.Ireduce, array, total)
        return total

    def broadcast(self, array: Vector) -> Vector:
        """Rank 0's array."""
        array = np.array(array, float, order="C")
        self._exchange(_Purpose.broadcast, self._comm.Ibcast, array)
        return array

    def largest(self, array: Vector) -> Vector:
        """The largest of the ranks' arrays, entry by entry."""
        array, largest = np.ascontiguousarray(array, float), np.empty(array.shape)
        self._exchange(_Purpose.total, partial(self._comm.Iallreduce, op=mpi().MAX), array, largest)
        return largest

    @property
    def strides(self) -> list[int]:
        """The levels of a binary tree. At each, rank r, a multiple of 2·stride, is the parent of rank r + stride."""
        return [2**level for level in range((self.size - 1).bit_length())]

    def pass_up(self, array: Vector, stride: int) -> Vector | None:
        """Children send their array. A parent gets its child's, and any other rank None."""
        return self._pass(_Purpose.up, array, self._parent(stride), self._child(stride))

    def pass_down(self, array: Vector, stride: int) -> Vector | None:
        """Parents send their array. A child gets its parent's, and any other rank None."""
        return self._pass(_Purpose.down, array, self._child(stride), self._parent(stride))

    def objects(self, value: Value) -> list[Value]:
        """Each rank's small object."""
        packed = pickle.dumps(value)
        self._meet(_Purpose.objects)
        return [pickle.loads(other) for other in self._comm.allgather(packed)]

    def hand_out(self, make: Callable[[int], Value] | None) -> Value:
        """make(rank) for this rank. Only rank 0 needs the function, and it makes one object at a time."""
        own = make(0) if make and self.leads else None
        for rank in range(1, self.size):
            delivered = self._deliver(make(rank) if make and self.leads else None, 0, rank)
            own = delivered if rank == self.rank else own
        return cast(Value, own)

    def hand_in(self, value: Value) -> list[Value]:
        """Each rank's object on rank 0, and an empty list on the others."""
        others = [self._deliver(value, rank, 0) for rank in range(1, self.size)]
        return [value, *others] if self.leads else []

    def _deliver(self, value: object, source: int, target: int) -> Any:
        packed = pickle.dumps(value, pickle.HIGHEST_PROTOCOL) if self.rank == source else b""
        room = bytearray(int(self.numbers(len(packed))[source]) * (self.rank == target))
        self._meet(_Purpose.delivery)
        if self.rank == source:
            self._in_pieces(partial(self._comm.Isend, dest=target), np.frombuffer(packed, np.uint8))
        elif self.rank == target:
            self._in_pieces(partial(self._comm.Irecv, source=source), np.frombuffer(room, np.uint8))
        return pickle.loads(room) if self.rank == target else None

    def _parent(self, stride: int) -> int | None:
        return self.rank - stride if self.rank % (2 * stride) == stride else None

    def _child(self, stride: int) -> int | None:
        return self.rank + stride if self.rank % (2 * stride) == 0 and self.rank + stride < self.size else None

    def _pass(self, purpose: _Purpose, array: Vector, target: int | None, source: int | None) -> Vector | None:
        array = np.array(array, float, order="C")
        if target is not None:
            self._exchange(purpose, partial(self._comm.Isend, dest=target), array)
        else:
            self._exchange(purpose, lambda piece: None if source is None else self._comm.Irecv(piece, source), array)
        return None if source is None else array

    def _exchange(self, purpose: _Purpose, start: Callable[..., Any], *arrays: Vector) -> None:
        if arrays[0].size:
            self._meet(purpose)
            self.traffic.bytes += arrays[0].nbytes
            self._in_pieces(start, *arrays)

    def _in_pieces(self, start: Callable[..., Any], *arrays: np.ndarray) -> None:
        """Start a message for each piece of these contiguous arrays, and wait for it."""
        length = _MESSAGE_BYTES // arrays[0].itemsize
        for first in range(0, arrays[0].size, length):
            self._wait(start(*(array.reshape(-1)[first : first + length] for array in arrays)))

    def _meet(self, purpose: _Purpose, value: float = 0.0) -> Vector:
        purposes, values = self._attend(purpose, value)
        if (purposes != purpose).any():
            self._raise_everywhere(None)
        return values

    def _attend(self, purpose: _Purpose, value: float = 0.0) -> Vector:
        own, everyone = np.array([purpose, value], float), np.empty((self.size, 2))
        self._wait(self._comm.Iallgather(own, everyone))
        return everyone.T

    def _wait(self, request: Any) -> None:
        started, spent = time.perf_counter(), time.thread_time()
        while request is not None and not request.Test():
            if time.perf_counter() - started < _SPIN_SECONDS:
                _yield_core()
            else:
                time.sleep(_NAP_SECONDS)
        self.traffic.calls += 1
        self.traffic.seconds += time.thread_time() - spent

    def _raise_everywhere(self, own: BaseException | None) -> NoReturn:
        """Raise the failure of the lowest rank that has one."""
        failures = self._comm.allgather(None if own is None else _packed(own))
        failed = [rank for rank, failure in enumerate(failures) if failure is not None]
        error: BaseException = RuntimeError("the ranks are out of step: all must make the same calls")
        if failed:
            error = own if own is not None and failed[0] == self.rank else pickle.loads(failures[failed[0]])
            if len(failed) < self.size:
                error.add_note(f"(on rank {failed[0]} of {self.size})")
        self._shared_failure = error
        raise error


def _packed(error: BaseException) -> bytes:
    """The error, pickled, or its text if it does not survive that."""
    for candidate in (error, _Rebuilt(error)):
        with suppress(Exception):
            if str(pickle.loads(packed := pickle.dumps(candidate))) == str(error):
                return packed
    return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))


@dataclass
class _Rebuilt:
    """Unpickles as the error without calling its constructor, whose arguments need not be its `args`."""

    error: BaseException

    def __reduce__(self) -> tuple[Any, ...]:
        return _without_constructor, (type(self.error), self.error.args), vars(self.error)


def _without_constructor(kind: type[BaseException], args: tuple[Any, ...]) -> BaseException:
    return kind.__new__(kind, *args)
