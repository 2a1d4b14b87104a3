"""The fast path: a program run in place on cache-sized blocks, over threads where that pays."""

import contextlib
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextvars import copy_context
from functools import partial
from typing import Any

import numpy as np

from selfsim._base import sympy_turn
from selfsim._kernels.operations import numpy_function
from selfsim._kernels.program import Program
from selfsim._numbers.decimals import Array

BLOCK = 65_536  # small enough for the cache, large enough that threads seldom wait for each other
SMALLEST, LARGEST = 1e-300, 1e300
POINTS_PER_THREAD = 100_000
Slab = tuple[int, tuple[Any, ...]]  # its flat start, and its index


def _store(function: Callable[..., Any], *arrays: Array) -> bool:
    """Run a function into the last array. It raises no flag, so tell whether it gave a nan."""
    arrays[-1][...] = function(*arrays[:-1])
    return bool(np.isnan(arrays[-1]).any())


class Plan:
    """The instructions at a level or above, with their values assigned to a few buffers.

    A run takes a list of slots: the given values, then the output, then the scratch buffers.
    """

    def __init__(self, program: Program, level: int) -> None:
        todo = [
            (index, instruction)
            for index, instruction in enumerate(program.instructions)
            if instruction.level >= level and instruction.operation != "input"
        ]
        used = {program.result}.union(*(instruction.operands for _, instruction in todo))
        self.given = sorted(used - {index for index, _ in todo})
        self.scratch = 0
        self.code: list[tuple[Callable[..., Any], int, Any, int, bool]] = []
        slots = {index: slot for slot, index in enumerate(self.given)}
        output = len(self.given)
        last_use = {operand: index for index, i in todo for operand in i.operands}
        free: list[int] = []
        for index, instruction in todo:
            operands = [slots[operand] for operand in instruction.operands]
            done = {n for n in instruction.operands if last_use[n] == index}
            freed = [slots[n] for n in done if slots[n] > output]
            rereads = instruction.operation == "polynomial"  # so it cannot overwrite its argument
            free += [] if rereads else freed
            if index != program.result and not free:
                self.scratch += 1
                free.append(output + self.scratch)
            slots[index] = output if index == program.result else free.pop()
            free += freed if rereads else []
            function = numpy_function(instruction)
            second: Any
            if isinstance(function, np.ufunc):
                second = operands[1] if len(operands) == 2 else None
            elif rereads:
                function, second = instruction.detail.store, []
            else:
                function, second = partial(_store, function), operands[1:]
            checked = index not in program.harmless
            self.code.append((function, operands[0], second, slots[index], checked))
        if slots[program.result] != output:
            self.code.append((np.positive, slots[program.result], None, output, True))

    def run(self, slots: Sequence[Array], flags: dict[str, int]) -> Array | None:
        """Fill the output. Gives a mask of the entries to redo, if there may be any.

        The caller has numpy record floating-point exceptions in `flags`. Values are searched only
        after one was raised, so the care costs nothing while all goes well.
        """
        doubtful = None
        for function, first, second, target, checked in self.code:
            if second is None:
                function(slots[first], slots[target])
            elif second.__class__ is int:
                function(slots[first], slots[second], slots[target])
            elif function(slots[first], *(slots[slot] for slot in second), slots[target]):
                flags["invalid"] = 1
            if flags and checked:
                size = abs(slots[target])
                outside = ~((size > SMALLEST) & (size < LARGEST))
                doubtful = outside if doubtful is None else doubtful | outside
                flags.clear()
        return doubtful


def allowed_threads() -> int:
    """As many as the CPU affinity allows and OMP_NUM_THREADS permits."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    setting = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    permitted = int(setting) if setting.isdecimal() and int(setting) > 0 else math.inf
    return int(min(allowed or 1, permitted))


def slabs_of(shape: tuple[int, ...], most: int) -> list[Slab]:
    """Pieces of at most so many points that are contiguous in C order."""
    axis = next(n for n in range(len(shape)) if math.prod(shape[n + 1 :]) <= most)
    row, length = math.prod(shape[axis + 1 :]), shape[axis]
    return [
        ((number * length + first) * row, (*outer, slice(first, first + most // row)))
        for number, outer in enumerate(np.ndindex(shape[:axis]))
        for first in range(0, length, most // row)
    ]


def _share_slabs(shape: tuple[int, ...], work: Callable[[Iterator[Slab]], None]) -> None:
    """Each thread does the work on as many slabs as it can draw."""
    size = math.prod(shape)
    threads = max(1, min(allowed_threads(), size // POINTS_PER_THREAD))
    waiting = deque(slabs_of(shape, min(BLOCK, math.ceil(size / threads))))
    errors: list[BaseException] = []

    def drawn() -> Iterator[Slab]:
        with contextlib.suppress(IndexError):  # a deque serves threads safely, even with no GIL
            while not errors:
                yield waiting.popleft()

    def guarded() -> None:
        try:
            work(drawn())
        except BaseException as error:
            errors.append(error)

    # Threads live for one call only, so there is no pool for a fork to break or callers to share.
    contexts = [copy_context() for _ in range(threads - 1)]  # for their doubts
    helpers = [threading.Thread(target=context.run, args=[guarded]) for context in contexts]
    with sympy_turn(False):
        for helper in helpers:
            helper.start()
        guarded()
        for helper in helpers:
            helper.join()
    if errors:
        raise errors[0]


def run_in_blocks(
    plan: Plan, given: Sequence[Array], output: Array, redo: Callable[[Array], Array]
) -> None:
    """Fill a large output. `redo` gives the values at the flat positions that need care."""
    varying = {n: np.broadcast_to(v, output.shape) for n, v in enumerate(given) if v.ndim}

    def work(slabs: Iterator[Slab]) -> None:
        scratch, flags = np.empty((plan.scratch, BLOCK), output.dtype), dict[str, int]()
        with np.errstate(all="call", call=flags.__setitem__):
            for start, index in slabs:
                slots, block = list(given), output[index]
                for slot, values in varying.items():
                    slots[slot] = values[index].astype(output.dtype, copy=False)
                buffers = (row[: block.size].reshape(block.shape) for row in scratch)
                doubtful = plan.run([*slots, block, *buffers], flags)
                if doubtful is not None and doubtful.any():
                    block[doubtful] = redo(start + np.flatnonzero(doubtful))

    _share_slabs(output.shape, work)
