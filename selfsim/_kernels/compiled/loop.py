"""The loop over a table of points, as the function `rows` in LLVM's language.

It takes the numbers of rows and columns, the output, and for each input its address and the bytes
from one row to the next. An input either is contiguous along a row or is constant there. The
function tells whether it has written a nan.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from selfsim._kernels.compiled.body import result_of
from selfsim._kernels.compiled.processor import Processor
from selfsim._kernels.compiled.vectors import Code, Vector
from selfsim._kernels.program import VARIABLE, Program

_LONG = 150  # operations, from which more registers cost more in compiling than they save
_ARITHMETIC = {"input", "add", "mul", "div", "polynomial"}

_ROWS = """
declare i64 @llvm.smin.i64(i64, i64)
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)

define i1 @rows(i64 %rows, i64 %columns, ptr %output, ptr %inputs) noinline {{
start:
  %padded = alloca [{width} x double], align 64
  {buffers}
  %bytes = mul i64 %columns, 8
  %is.short = icmp slt i64 %columns, {width}
  %length = select i1 %is.short, i64 {width}, i64 %columns
  %last = sub i64 %length, {width}
  br label %row
row:
  %r = phi i64 [0, %start], [%r.next, %row.end]
  %clean.before = phi i1 [true, %start], [%clean.now, %row.end]
  %skipped = mul i64 %r, %bytes
  %out.row = getelementptr i8, ptr %output, i64 %skipped
  %out = select i1 %is.short, ptr %padded, ptr %out.row
  {sources}
  {before}
  br i1 %is.short, label %pad, label %ready
pad:
  {padding}
  br label %ready
ready:
  br label %block
block:
  %i = phi i64 [0, %ready], [%i.next, %block.end]
  %clean = phi i1 [%clean.before, %ready], [%clean.now, %block.end]
  ; The last block overlaps the one before it, so that all are whole.
  %at = call i64 @llvm.smin.i64(i64 %i, i64 %last)
  {inside}
  br label %block.end
block.end:
  %clean.now = and i1 %clean, {has_no_nan}
  %i.next = add i64 %i, {width}
  %goes.on = icmp slt i64 %i, %last
  br i1 %goes.on, label %block, label %blocks.end
blocks.end:
  br i1 %is.short, label %unpad, label %row.end
unpad:
  call void @llvm.memcpy.p0.p0.i64(ptr %out.row, ptr %padded, i64 %bytes, i1 false)
  br label %row.end
row.end:
  %r.next = add i64 %r, 1
  %has.more = icmp slt i64 %r.next, %rows
  br i1 %has.more, label %row, label %end
end:
  %has.nan = xor i1 %clean.now, true
  ret i1 %has.nan
}}
"""
_SOURCE = """
  %place{n} = getelementptr {{ptr, i64}}, ptr %inputs, i64 {n}
  %view{n} = load {{ptr, i64}}, ptr %place{n}
  %data{n} = extractvalue {{ptr, i64}} %view{n}, 0
  %stride{n} = extractvalue {{ptr, i64}} %view{n}, 1
  %offset{n} = mul i64 %r, %stride{n}
  %row{n} = getelementptr i8, ptr %data{n}, i64 %offset{n}
  %first{n} = load double, ptr %row{n}, align 1
  %one{n} = insertelement {vector} poison, double %first{n}, i32 0
  %all{n} = shufflevector {vector} %one{n}, {vector} poison, <{lanes} x i32> zeroinitializer
"""
# A short row is filled up with its first value.
_PADDING = """
  %filler{n} = shufflevector {vector} %one{n}, {vector} poison, <{width} x i32> zeroinitializer
  store <{width} x double> %filler{n}, ptr %padded{n}, align 64
  call void @llvm.memcpy.p0.p0.i64(ptr %padded{n}, ptr %row{n}, i64 %bytes, i1 false)
"""


class Loop(NamedTuple):
    source: str
    width: int  # the points that it takes at a time


def _registers(program: Program, processor: Processor) -> int:
    operations = [own.operation for own in program.instructions if own.level == VARIABLE]
    if len(operations) > _LONG:
        return 2
    if _ARITHMETIC.issuperset(operations):
        return 4 if processor.lanes == 8 else 2
    return 6 if processor.lanes == 8 else 4  # AVX-512 has twice the registers


def _addresses(code: Code, pointer: str) -> Vector:
    """Of the registers of this block."""
    names = tuple(code.name() for _ in range(code.registers))
    for n, name in enumerate(names):
        code.lines(True).append(f"{name}.at = add i64 %at, {n * code.lanes}")
        code.lines(True).append(f"{name} = getelementptr double, ptr {pointer}, i64 {name}.at")
    return Vector(code, names, varies=True)


def loop_of(
    program: Program, constants: Mapping[int, Any], varying: Sequence[bool], processor: Processor
) -> Loop:
    """`varying` tells for each input whether it changes along a row."""
    code = Code(processor.lanes, _registers(program, processor))
    vector, width = code.type(), code.lanes * code.registers
    fields = {"vector": vector, "lanes": code.lanes, "width": width}
    inputs, buffers, sources, padding = [], [], [], []
    for n, varies in enumerate(varying):
        sources.append(_SOURCE.format(n=n, **fields))
        inputs.append(Vector(code, (f"%all{n}",)))
        if varies:
            buffers.append(f"%padded{n} = alloca [{width} x double], align 64")
            sources.append(f"%in{n} = select i1 %is.short, ptr %padded{n}, ptr %row{n}")
            padding.append(_PADDING.format(n=n, **fields))
            load = f"load {vector}, ptr {{0}}, align 1"
            inputs[n] = code.emit(load, "double", _addresses(code, f"%in{n}"))
    result = result_of(program, constants, inputs)
    for n, address in enumerate(_addresses(code, "%out").names):
        value = result.names[n * result.varies]
        code.lines(True).append(f"store {vector} {value}, ptr {address}, align 1")
    has_no_nan = code.everywhere(result.equals(result))
    parts = {"buffers": buffers, "sources": sources, "padding": padding}
    parts |= {"before": code.lines(False), "inside": code.lines(True)}
    texts = {name: "\n  ".join(lines) for name, lines in parts.items()}
    rows = _ROWS.format(width=width, has_no_nan=has_no_nan, **texts)
    return Loop("\n".join([rows, *code.outside.values()]), width)
