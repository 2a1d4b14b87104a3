"""Match the names and values that a user gives to the symbols of a series or formula."""

from collections.abc import Mapping, Sequence
from typing import Any

from sympy import Expr, Symbol

from selfsim._base import InputError, excerpt
from selfsim._numbers.symbols import same_symbols, to_symbol
from selfsim._series.arguments import to_expr


def find_symbol(key: Any, symbols: Sequence[Symbol]) -> Symbol:
    """The one of the symbols that has this name."""
    name = to_symbol(key, "a parameter").name
    for symbol in symbols:
        if symbol.name == name:
            return symbol
    known = excerpt(", ".join(symbol.name for symbol in symbols)) or "none"
    raise InputError(f"there is no parameter {excerpt(name)}; the symbols here are: {known}")


def assignments(values: Mapping[Any, Any] | None, named: Mapping[str, Any]) -> dict[Any, Any]:
    """The mapping and the keyword arguments of a call to subs, as one."""
    if values is not None and not isinstance(values, Mapping):
        raise InputError("give values by name, as in subs(n=1) or subs({n: 1})")
    return {**(values or {}), **named}


def resolve(values: Mapping[Any, Any], symbols: Sequence[Symbol]) -> dict[Symbol, Expr]:
    """Names and values as a sympy substitution."""
    return {
        find_symbol(key, symbols): same_symbols(
            to_expr(value, f"the value of {key}", infinite=True), symbols
        )
        for key, value in values.items()
    }


def new_variable(
    replacement: Any, variable: Any, old: Symbol, parameters: Sequence[Symbol]
) -> tuple[Expr, Symbol]:
    """The formula of a change of variable, and the variable that it brings in."""
    formula = same_symbols(to_expr(replacement, "the change of variable"), (old, *parameters))
    if variable is not None:
        return formula, find_symbol(variable, sorted(formula.free_symbols, key=str))
    candidates = {old} & formula.free_symbols or formula.free_symbols - set(parameters)
    if len(candidates) != 1:
        raise InputError(
            f"cannot tell the new variable in {excerpt(formula)}; name it with variable=..."
        )
    return formula, candidates.pop()
