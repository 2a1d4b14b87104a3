"""Values by compiled loops. What those leave as nan is done again by numpy, with its care."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from selfsim._base import sympy_turn
from selfsim._kernels.blocks import slabs_of
from selfsim._kernels.compiled import entries, processor
from selfsim._kernels.compiled.body import NotInlined
from selfsim._kernels.compiled.helpers import helpers
from selfsim._kernels.compiled.loop import Loop, loop_of
from selfsim._kernels.compiled.processor import MachineCode
from selfsim._kernels.evaluator import Evaluator, Remarks
from selfsim._numbers.decimals import Array

Varying = tuple[bool, bool]  # whether x, and whether the parameters, change along a row
_SLAB = 2**22  # points. Between slabs Python can take Ctrl-C, and no copy is larger.
_USUAL = (True, False)


class Compiled:
    """Raises NotInlined for a formula that no loop can hold."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.processor = evaluator, processor.host()
        is_plain = not evaluator.program.is_complex and evaluator.constants is not None
        can_run = self.processor.has_fma and processor.may_run_code() and entries.can_read_objects()
        if not (is_plain and can_run):
            raise NotInlined
        self._usual = self._loop(_USUAL)
        self._helpers = helpers(self.processor)
        self._helpers.follow_settings()
        self._codes: dict[Varying, MachineCode] = {}

    def _spread(self, varying: Varying) -> list[bool]:
        return [varying[0], *[varying[1]] * (self.evaluator.program.inputs - 1)]

    def _loop(self, varying: Varying) -> Loop:
        program, constants = self.evaluator.program, self.evaluator.constants or {}
        return loop_of(program, constants, self._spread(varying), self.processor)

    def _code(self, varying: Varying) -> MachineCode:
        if varying not in self._codes:  # of two threads, both use the code of the first
            self._codes.setdefault(varying, MachineCode(self._loop(varying).source, self.processor))
        return self._codes[varying]

    def function(self, general: Callable[..., Any]) -> Callable[..., Any]:
        """Quick on floats and plain arrays. It leaves all else, and all doubt, to `general`."""
        inputs, narrowest = self.evaluator.program.inputs, self._usual.width // 2
        entry = entries.python_source(inputs, general, narrowest, _SLAB, self._helpers.code)
        code = MachineCode(self._usual.source + entry, self.processor)
        self._codes.setdefault(_USUAL, code)
        return entries.python_function(code, general)

    def c_code(self, general: Any) -> MachineCode:
        rows, inputs = self._code(_USUAL).address("rows"), self.evaluator.program.inputs
        return MachineCode(
            entries.c_source(inputs, rows, processor.address_of(general)), self.processor
        )

    def _fill(self, output: Array, inputs: Sequence[Array]) -> bool:
        """The inputs have the shape of the output. Tells whether there is a nan."""
        columns = output.shape[-1] if 2 * output.shape[-1] >= self._usual.width else output.size
        tables = [values.reshape(-1, columns) for values in inputs]
        x, *parameters = (columns > 1 and table.strides[1] != 0 for table in tables)
        varying = (x or not any(parameters), any(parameters))
        for n, varies in enumerate(self._spread(varying)):
            table = tables[n] if varies else tables[n][:, :1]
            is_ready = table.dtype == float and (table.strides[1] == 8 or not varies)
            tables[n] = table if is_ready else np.ascontiguousarray(table, float)
        views = np.array([(table.ctypes.data, table.strides[0]) for table in tables], np.int64)
        loop, shape = self._code(varying).address("rows"), (len(tables[0]), columns)
        with sympy_turn(False):
            return self._helpers.run(
                loop, shape, output.ctypes.data, views.ctypes.data, self._spread(varying)
            )

    def doubles(self, *arguments: Array, remarks: Remarks | None = None) -> Array:
        """As `Evaluator.doubles`."""
        shape = np.broadcast(*arguments).shape
        if 0 in shape or any(a.dtype.kind == "c" for a in arguments):
            return self.evaluator.doubles(*arguments, remarks=remarks)
        output = np.empty(shape or 1)
        inputs = [np.broadcast_to(a, output.shape) for a in arguments]
        self._helpers.follow_settings()
        for _, index in slabs_of(output.shape, _SLAB):
            block, own = output[index], [values[index] for values in inputs]
            if self._fill(block, own):
                left = np.isnan(block)
                block[left] = self.evaluator.doubles(*(a[left] for a in own), remarks=remarks)
        return output.reshape(shape)
