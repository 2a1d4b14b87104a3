"""The ways into the loop, from Python and from C.

A hundred points take less time than one call through ctypes. So the usual arguments are read in
machine code, by a function that Python calls as it does those of an extension module.
"""

import ctypes
import struct
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from selfsim._kernels.compiled.processor import MachineCode, of_python, pointer_to

_RELEASES_FROM = 4_000  # points, from which other threads may run meanwhile
_FEW_ROWS = 300  # padding so many short rows costs less than the general function
_FASTCALL_WITH_KEYWORDS = 0x82
_NAME = ctypes.create_string_buffer(b"selfsim_kernel")
_PYTHON = (
    "PyObject_Vectorcall", "PyObject_CallFunction", "PyEval_SaveThread", "PyEval_RestoreThread",
    "Py_DecRef",
)  # fmt: skip
_HEAD = object.__basicsize__  # of every object; it ends with the type


class _ArrayFields(ctypes.Structure):
    """What follows the head in numpy's PyArrayObject."""

    _fields_ = [
        ("data", ctypes.c_void_p), ("ndim", ctypes.c_int),
        ("shape", ctypes.POINTER(ctypes.c_int64)), ("strides", ctypes.POINTER(ctypes.c_int64)),
        ("base", ctypes.c_void_p), ("dtype", ctypes.c_void_p),
    ]  # fmt: skip


@cache
def can_read_objects() -> bool:
    """Whether this interpreter and this numpy lay out their objects as the code below expects."""
    if ctypes.sizeof(ctypes.c_void_p) != 8 or not hasattr(ctypes, "pythonapi"):
        return False
    array, numbers = np.zeros((2, 3)), (0.3, np.float64(0.3))
    fields = _ArrayFields.from_address(id(array) + _HEAD)
    return (
        ctypes.c_void_p.from_address(id(array) + _HEAD - 8).value == id(np.ndarray)
        and (fields.data, fields.ndim, fields.dtype) == (array.ctypes.data, 2, id(array.dtype))
        and (fields.shape[:2], fields.strides[:2]) == ([2, 3], [24, 8])
        and all(ctypes.c_double.from_address(id(v) + _HEAD).value == 0.3 for v in numbers)
    )


# A float, or an array of doubles with up to two axes, as a table. Anything else gets 3 axes.
_TABLE = """
%Table = type {{ptr, i64, i64, i64, i64, i32}}  ; data, rows, columns, their strides, axes
%Array = type {{[{head} x i8], ptr, i32, ptr, ptr, ptr, ptr}}

define internal void @table(ptr %object, ptr %table) noinline {{
  %type.at = getelementptr i8, ptr %object, i64 {type_offset}
  %type = load i64, ptr %type.at
  switch i64 %type, label %other
    [i64 {ndarray}, label %array  i64 {float}, label %number  i64 {float64}, label %number]
number:
  %value = getelementptr i8, ptr %object, i64 {head}
  %single = insertvalue %Table {{ptr null, i64 1, i64 1, i64 0, i64 0, i32 0}}, ptr %value, 0
  store %Table %single, ptr %table
  ret void
array:
  %fields = load %Array, ptr %object
  %axes = extractvalue %Array %fields, 2
  %dtype = extractvalue %Array %fields, 6
  %is.double = icmp eq ptr %dtype, inttoptr (i64 {dtype} to ptr)
  %before = sub i32 %axes, 1
  %is.flat = icmp ult i32 %before, 2
  %fits = and i1 %is.double, %is.flat
  br i1 %fits, label %read, label %other
read:
  %data = extractvalue %Array %fields, 1
  %shape = extractvalue %Array %fields, 3
  %strides = extractvalue %Array %fields, 4
  %columns.at = getelementptr i64, ptr %shape, i32 %before
  %step.at = getelementptr i64, ptr %strides, i32 %before
  %columns = load i64, ptr %columns.at
  %step = load i64, ptr %step.at
  %length = load i64, ptr %shape
  %first.stride = load i64, ptr %strides
  %has.rows = icmp eq i32 %axes, 2
  %rows = select i1 %has.rows, i64 %length, i64 1
  %is.one = icmp eq i64 %rows, 1
  %stride = select i1 %is.one, i64 0, i64 %first.stride
  %t0 = insertvalue %Table poison, ptr %data, 0
  %t1 = insertvalue %Table %t0, i64 %rows, 1
  %t2 = insertvalue %Table %t1, i64 %columns, 2
  %t3 = insertvalue %Table %t2, i64 %stride, 3
  %t4 = insertvalue %Table %t3, i64 %step, 4
  %t5 = insertvalue %Table %t4, i32 %axes, 5
  store %Table %t5, ptr %table
  ret void
other:
  store %Table {{ptr null, i64 0, i64 0, i64 0, i64 0, i32 3}}, ptr %table
  ret void
}}
"""

# x must be contiguous along its rows, and each parameter constant there. All else, and every call
# that ends with a nan, goes to the general function.
_FROM_PYTHON = """
@vector = private constant [2 x i8] c"n\\00"
@matrix = private constant [7 x i8] c"((nn))\\00"
@double = private constant [2 x i8] c"d\\00"

define ptr @from_python(ptr %self, ptr %arguments, i64 %count, ptr %names) {{
start:
  %table = alloca %Table
  %inputs = alloca [{inputs} x {{ptr, i64}}]
  %one = alloca double
  %is.unnamed = icmp eq ptr %names, null
  %is.whole = icmp eq i64 %count, {inputs}
  %is.plain = and i1 %is.unnamed, %is.whole
  br i1 %is.plain, label %argument, label %general
argument:
  %n = phi i64 [0, %start], [%n.next, %accepted]
  %rows.before = phi i64 [1, %start], [%rows, %accepted]
  %columns.before = phi i64 [1, %start], [%columns, %accepted]
  %axes.before = phi i32 [0, %start], [%axes, %accepted]
  %object.at = getelementptr ptr, ptr %arguments, i64 %n
  %object = load ptr, ptr %object.at
  call void @table(ptr %object, ptr %table)
  %own = load %Table, ptr %table
  %own.data = extractvalue %Table %own, 0
  %own.rows = extractvalue %Table %own, 1
  %own.columns = extractvalue %Table %own, 2
  %own.stride = extractvalue %Table %own, 3
  %own.step = extractvalue %Table %own, 4
  %own.axes = extractvalue %Table %own, 5
  %is.x = icmp eq i64 %n, 0
  %is.contiguous = icmp eq i64 %own.step, 8
  %is.constant = icmp eq i64 %own.columns, 1
  %runs = and i1 %is.x, %is.contiguous
  %columns.fit = or i1 %runs, %is.constant
  %columns = select i1 %is.x, i64 %own.columns, i64 %columns.before
  %is.one = icmp eq i64 %own.rows, 1
  %rows = select i1 %is.one, i64 %rows.before, i64 %own.rows
  %was.one = icmp eq i64 %rows.before, 1
  %is.same = icmp eq i64 %rows.before, %rows
  %rows.fit = or i1 %was.one, %is.same
  %has.more = icmp sgt i32 %own.axes, %axes.before
  %axes = select i1 %has.more, i32 %own.axes, i32 %axes.before
  %fits = and i1 %columns.fit, %rows.fit
  br i1 %fits, label %accepted, label %general
accepted:
  %input = getelementptr {{ptr, i64}}, ptr %inputs, i64 %n
  %view.data = insertvalue {{ptr, i64}} poison, ptr %own.data, 0
  %view = insertvalue {{ptr, i64}} %view.data, i64 %own.stride, 1
  store {{ptr, i64}} %view, ptr %input
  %n.next = add i64 %n, 1
  %goes.on = icmp slt i64 %n.next, {inputs}
  br i1 %goes.on, label %argument, label %read
read:
  %size = mul i64 %rows, %columns
  %size.less = sub i64 %size, 1
  %is.moderate = icmp ult i64 %size.less, {most}
  %are.few = icmp sle i64 %rows, {few_rows}
  %is.wide = icmp sge i64 %columns, {narrowest}
  %is.efficient = or i1 %are.few, %is.wide
  %suits = and i1 %is.moderate, %is.efficient
  %kind = select i1 %suits, i32 %axes, i32 3
  switch i32 %kind, label %general [i32 0, label %number  i32 1, label %array  i32 2, label %array]
number:
  %number.failed = call i1 @rows(i64 1, i64 1, ptr %one, ptr %inputs)
  br i1 %number.failed, label %general, label %wrap
wrap:
  %value = load double, ptr %one
  %wrapped = call ptr (ptr, ptr, ...) {PyObject_CallFunction}(
    ptr inttoptr (i64 {float64} to ptr), ptr @double, double %value)
  ret ptr %wrapped
array:
  %is.matrix = icmp eq i32 %axes, 2
  %format = select i1 %is.matrix, ptr @matrix, ptr @vector
  %length = select i1 %is.matrix, i64 %rows, i64 %columns
  %output = call ptr (ptr, ptr, ...) {PyObject_CallFunction}(
    ptr inttoptr (i64 {empty} to ptr), ptr %format, i64 %length, i64 %columns)
  %has.raised = icmp eq ptr %output, null
  br i1 %has.raised, label %done, label %allocated
allocated:
  %data.at = getelementptr %Array, ptr %output, i32 0, i32 1
  %data = load ptr, ptr %data.at
  %is.brief = icmp slt i64 %size, {releases_from}
  br i1 %is.brief, label %holding, label %releasing
holding:
  %held.failed = call i1 @rows(i64 %rows, i64 %columns, ptr %data, ptr %inputs)
  br i1 %held.failed, label %discard, label %done
releasing:
  call void {call_for}(i64 %size)
  %thread = call ptr {PyEval_SaveThread}()
  %failed = call i1 {share}(
    ptr @rows, i64 %rows, i64 %columns, ptr %data, ptr %inputs, i64 {inputs}, i64 1)
  call void {PyEval_RestoreThread}(ptr %thread)
  br i1 %failed, label %discard, label %done
done:
  ret ptr %output
discard:
  call void {Py_DecRef}(ptr %output)
  br label %general
general:
  %result = call ptr {PyObject_Vectorcall}(
    ptr inttoptr (i64 {general} to ptr), ptr %arguments, i64 %count, ptr %names)
  ret ptr %result
}}
"""

_FROM_C = """
define double @packed(i32 %count, ptr %values) {{
  %inputs = alloca [{inputs} x {{ptr, i64}}]
  %one = alloca double
  %is.whole = icmp eq i32 %count, {inputs}
  br i1 %is.whole, label %run, label %general
run:
  {views}
  %failed = call i1 inttoptr (i64 {rows} to ptr)(i64 1, i64 1, ptr %one, ptr %inputs)
  br i1 %failed, label %general, label %done
done:
  %value = load double, ptr %one
  ret double %value
general:
  %result = call double inttoptr (i64 {general} to ptr)(i32 %count, ptr %values)
  ret double %result
}}

define double @plain({arguments}) {{
  %values = alloca [{inputs} x double]
  {stores}
  %result = call double @packed(i32 {inputs}, ptr %values)
  ret double %result
}}
"""
_VALUE = "%at{n} = getelementptr double, ptr %values, i64 {n}"
_VIEW = """
  %input{n} = getelementptr {{ptr, i64}}, ptr %inputs, i64 {n}
  %view{n} = insertvalue {{ptr, i64}} zeroinitializer, ptr %at{n}, 0
  store {{ptr, i64}} %view{n}, ptr %input{n}
"""


def python_source(
    inputs: int, general: Callable[..., Any], narrowest: int, most: int, helpers: MachineCode
) -> str:
    """It names objects by their addresses, so `general` must outlive the code."""
    objects = {"ndarray": np.ndarray, "float": float, "float64": np.float64, "empty": np.empty}
    objects |= {"dtype": np.dtype(float), "general": general}
    fields: dict[str, Any] = {name: id(value) for name, value in objects.items()}
    fields |= of_python(_PYTHON)
    fields |= {name: pointer_to(helpers.address(name)) for name in ("call_for", "share")}
    fields |= {"head": _HEAD, "type_offset": _HEAD - 8}
    fields |= {"releases_from": _RELEASES_FROM, "few_rows": _FEW_ROWS}
    return (_TABLE + _FROM_PYTHON).format(inputs=inputs, narrowest=narrowest, most=most, **fields)


def python_function(code: MachineCode, general: Callable[..., Any]) -> Callable[..., Any]:
    """The built-in function, which keeps alive all that its code refers to."""
    fields = ctypes.addressof(_NAME), code.address("from_python"), _FASTCALL_WITH_KEYWORDS, 0
    definition = struct.pack("PPiP", *fields)  # a PyMethodDef
    signature = ctypes.PYFUNCTYPE(
        ctypes.py_object, ctypes.c_char_p, ctypes.py_object, ctypes.c_void_p
    )
    create = signature(("PyCFunction_NewEx", ctypes.pythonapi))
    return create(definition, (general, definition, code), None)


def c_source(inputs: int, rows: int, general: int | None) -> str:
    """From the addresses of the loop, and of a packed function for the values that it leaves."""
    places = range(inputs)
    stores = _VALUE + "\n  store double %x{n}, ptr %at{n}\n"
    return _FROM_C.format(
        inputs=inputs,
        rows=rows,
        general=general,
        views="".join((_VALUE + _VIEW).format(n=n) for n in places),
        stores="".join(stores.format(n=n) for n in places),
        arguments=", ".join(f"double %x{n}" for n in places),
    )
