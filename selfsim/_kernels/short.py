"""A program on a short array of doubles, where the set-up of a call costs more than the work."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from selfsim._kernels.blocks import Plan
from selfsim._kernels.program import VARIABLE, Program
from selfsim._numbers.decimals import Array

_LONGEST = 4_096
_REAL = np.dtype(float)


def short_array_function(
    program: Program, constants: Mapping[int, Array], general: Callable[..., Any]
) -> Callable[..., Any]:
    """A function that is quick on one such array and leaves all else, and doubt, to `general`."""
    calls = any(i.operation == "call" and i.level == VARIABLE for i in program.instructions)
    if program.inputs > 1 or program.is_complex or calls:
        return general
    plan = Plan(program, VARIABLE)
    if plan.given[0] != 0:
        return general
    given, buffers = [constants[index] for index in plan.given[1:]], range(plan.scratch + 1)

    def kernel(*values: Any, **named: Any) -> Any:
        if len(values) == 1 and not named and type(x := values[0]) is np.ndarray:
            shape = x.shape
            if x.dtype is _REAL and shape and x.size <= _LONGEST:
                flags: dict[str, int] = {}
                slots = [x, *given, *[np.empty(shape) for _ in buffers]]
                with np.errstate(all="call", call=flags.__setitem__):
                    if plan.run(slots, flags) is None:
                        return slots[len(plan.given)]
        return general(*values, **named)

    return kernel
