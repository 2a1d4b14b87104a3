"""Arithmetic on vectors that writes itself down in LLVM's language.

A value that changes along the loop fills several registers. Their chains of operations are woven
together, so that each hides the latency of the others. Other values fill one register,
and their operations go before the loop. The text holds only numbers and numbered names.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

REAL, WHOLE, MASK = "double", "i64", "i1"
_LAG = 7  # operations between two chains, so that some multiply while others add


def bits_of(value: float) -> int:
    return struct.unpack("q", struct.pack("d", value))[0]


def literal(bits: int) -> str:
    return f"{REAL} 0x{bits % 2**64:016X}"


@dataclass(frozen=True, eq=False)
class Vector:
    code: Code
    names: tuple[str, ...]
    kind: str = REAL
    varies: bool = False

    def _with(self, operation: str, other: Operand, kind: str | None = None) -> Vector:
        text = f"{operation} {self.code.type(self.kind)} {{0}}, {{1}}"
        return self.code.emit(text, kind or self.kind, self, self.code.vector(other, self.kind))

    def __add__(self, other: Operand) -> Vector:
        return self._with("fadd" if self.kind == REAL else "add", other)

    def __sub__(self, other: Operand) -> Vector:
        return self._with("fsub" if self.kind == REAL else "sub", other)

    def __rsub__(self, other: float) -> Vector:
        return self.code.vector(other, self.kind) - self

    def __mul__(self, other: Operand) -> Vector:
        return self._with("fmul", other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Operand) -> Vector:
        return self._with("fdiv", other)

    def __neg__(self) -> Vector:
        return self.code.emit(f"fneg {self.code.type()} {{0}}", REAL, self)

    def __abs__(self) -> Vector:
        return self.code.intrinsic("fabs", self)

    def __and__(self, other: Operand) -> Vector:
        return self._with("and", other)

    def __or__(self, other: Operand) -> Vector:
        return self._with("or", other)

    def __lshift__(self, places: int) -> Vector:
        return self._with("shl", places)

    def __rshift__(self, places: int) -> Vector:
        return self._with("lshr", places)

    def __le__(self, other: Operand) -> Vector:
        """As in Python, a comparison with nan is false. Whole numbers have no sign."""
        return self._with("fcmp ole" if self.kind == REAL else "icmp ule", other, MASK)

    def __ge__(self, other: Operand) -> Vector:
        return self.code.vector(other, self.kind) <= self

    def __lt__(self, other: Operand) -> Vector:
        return self._with("fcmp olt", other, MASK)

    def __gt__(self, other: Operand) -> Vector:
        return self._with("fcmp ogt", other, MASK)

    def equals(self, other: Operand) -> Vector:
        return self._with("fcmp oeq", other, MASK)

    def view(self, kind: str) -> Vector:
        """The same bits as another kind."""
        text = f"bitcast {self.code.type(self.kind)} {{0}} to {self.code.type(kind)}"
        return self.code.emit(text, kind, self)

    def fma(self, factor: Operand, term: Operand) -> Vector:
        """self * factor + term, rounded once."""
        return self.code.in_order(self.code.intrinsic("fma", self, factor, term))

    def choose(self, chosen: Operand, other: Operand) -> Vector:
        """Of a mask, as numpy.where."""
        code = self.code
        text = f"select {code.type(MASK)} {{0}}, {code.type()} {{1}}, {code.type()} {{2}}"
        return code.emit(text, REAL, self, code.vector(chosen), code.vector(other))

    def polynomial(self, coefficients: Sequence[float]) -> Vector:
        """Horner's rule, with the coefficients from the constant term up."""
        value = self.code.vector(coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            value = value.fma(self, coefficient)
        return value


Operand = Vector | float


class Code:
    """The text of one function's arithmetic, and the conditions under which it can be trusted."""

    def __init__(self, lanes: int, registers: int) -> None:
        self.lanes, self.registers = lanes, registers
        self._before: list[str] = []
        self._inside: list[str] = []
        self._waiting: list[tuple[int, str]] = []  # each with its turn
        self.outside: dict[str, str] = {}  # the functions that it calls, by name
        self._conditions: dict[bool, Vector] = {}
        self._numbers = count()

    def type(self, kind: str = REAL) -> str:
        return f"<{self.lanes} x {kind}>"

    def name(self) -> str:
        return f"%v{next(self._numbers)}"

    def lines(self, varies: bool) -> list[str]:
        """Those inside the loop or before it, as far as they are written."""
        self._inside += (line for _, line in sorted(self._waiting, key=lambda own: own[0]))
        self._waiting.clear()
        return self._inside if varies else self._before

    def vector(self, value: Operand, kind: str = REAL) -> Vector:
        if isinstance(value, Vector):
            return value
        text = literal(bits_of(value)) if kind == REAL else f"{kind} {value}"
        return Vector(self, (f"splat ({text})",), kind)

    def emit(self, text: str, kind: str, *operands: Vector) -> Vector:
        varies = any(operand.varies for operand in operands)
        names = tuple(self.name() for _ in range(self.registers if varies else 1))
        turn = len(self._waiting) // self.registers
        for n, name in enumerate(names):
            own = (operand.names[n if operand.varies else 0] for operand in operands)
            line = f"{name} = {text.format(*own)}"
            if varies:
                self._waiting.append((turn + _LAG * n, line))
            else:
                self._before.append(line)
        return Vector(self, names, kind, varies)

    def in_order(self, value: Vector) -> Vector:
        """An empty instruction that must not move, or LLVM would put the chains end to end."""
        if not (value.varies and self.lanes > 2):  # the constraint is that of x86
            return value
        text = f'call {self.type()} asm sideeffect "", "=v,0"({self.type()} {{0}})'
        return self.emit(text, REAL, value)

    def call(self, function: str, *operands: Vector) -> Vector:
        types = [self.type(operand.kind) for operand in operands]
        self.outside.setdefault(function, f"declare {self.type()} @{function}({', '.join(types)})")
        listed = ", ".join(f"{own} {{{n}}}" for n, own in enumerate(types))
        return self.emit(f"call {self.type()} @{function}({listed})", REAL, *operands)

    def intrinsic(self, name: str, *operands: Operand) -> Vector:
        return self.call(f"llvm.{name}.v{self.lanes}f64", *map(self.vector, operands))

    def everywhere(self, mask: Vector) -> str:
        """The name of one bit: whether the mask holds in all lanes."""
        lines, (joined, *others) = self.lines(mask.varies), mask.names
        for other in others:
            lines.append(f"{(name := self.name())} = and {self.type(MASK)} {joined}, {other}")
            joined = name
        lines.append(f"{joined}.bits = bitcast {self.type(MASK)} {joined} to i{self.lanes}")
        lines.append(f"{joined}.all = icmp eq i{self.lanes} {joined}.bits, -1")
        return f"{joined}.all"

    def unless(self, mask: Vector, usual: Vector, rare: Callable[[], Vector]) -> Vector:
        """`usual` where the mask holds. What `rare` writes gives the rest, and runs if need be."""
        is_usual, start = self.everywhere(mask), self.name()
        lines, label = self.lines(mask.varies), start[1:]
        lines += [f"br label {start}", f"{label}:"]
        branch = f"br i1 {is_usual}, label {start}.end, label {start}.rare"
        lines += [f'{branch}, !prof !{{!"branch_weights", i32 10000, i32 1}}', f"{label}.rare:"]
        mended = mask.choose(usual, rare())
        lines = self.lines(mask.varies)
        lines += [f"br label {start}.mended", f"{label}.mended:"]
        lines += [f"br label {start}.end", f"{label}.end:"]
        text = f"phi {self.type()} [{{0}}, {start}], [{{1}}, {start}.mended]"
        joined = self.emit(text, REAL, usual, mended)
        self.lines(mask.varies)  # nothing may come between these
        return joined

    def require(self, mask: Vector) -> None:
        earlier = self._conditions.get(mask.varies)
        self._conditions[mask.varies] = earlier & mask if earlier else mask

    def trusted(self, value: Vector) -> Vector:
        """The value where all that was required holds, and else nan."""
        for mask in self._conditions.values():
            value = mask.choose(value, float("nan"))
        return value
