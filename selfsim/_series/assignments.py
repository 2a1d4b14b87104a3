"""Match the names and values that a user gives to the symbols of a series or formula."""

from collections.abc import Mapping, Sequence
from typing import Any

from sympy import Expr, Indexed, Symbol

from selfsim._base import InputError, excerpt
from selfsim._numbers.limits import whole_number
from selfsim._numbers.symbols import UNDEFINED, same_symbols, to_symbol
from selfsim._series.arguments import to_expr

_MOST_DERIVATIVES = 12  # each doubles the length of a formula


def find_symbol(key: Any, symbols: Sequence[Symbol]) -> Symbol:
    """The one of the symbols that has this name."""
    name = to_symbol(key, "a parameter").name
    for symbol in symbols:
        if symbol.name == name:
            return symbol
    known = excerpt(", ".join(symbol.name for symbol in symbols)) or "none"
    raise InputError(f"there is no parameter {excerpt(name)}; the symbols here are: {known}")


def assignments(values: Any, new: Any, named: Mapping[str, Any]) -> dict[Any, Any]:
    """The arguments of a call to subs, in any of sympy's forms or by name, as one mapping."""
    if new is not None:
        return {values: new, **named}
    try:
        return {**dict({} if values is None else values), **named}
    except (TypeError, ValueError):
        raise InputError("give values as in subs(n=1), subs(n, 1) or subs({n: 1})") from None


def derivatives(given: Sequence[Any], symbols: Sequence[Symbol]) -> list[Symbol]:
    """The arguments of diff, such as (x, 2, n), as one symbol for each derivative."""
    wanted = list[Symbol]()
    for item in (part for g in given for part in (g if isinstance(g, tuple) else [g])):
        if item is None or isinstance(item, str | Symbol | Indexed):
            wanted.append(symbols[0] if item is None else find_symbol(item, symbols))
        else:
            count = whole_number(item, "the order of a derivative", most=_MOST_DERIVATIVES)
            wanted += [wanted.pop() if wanted else symbols[0]] * count
    return wanted


def _key(key: Any, symbols: Sequence[Symbol]) -> Symbol:
    return same_symbols(key, symbols) if isinstance(key, UNDEFINED) else find_symbol(key, symbols)


def resolve(values: Mapping[Any, Any], symbols: Sequence[Symbol]) -> dict[Symbol, Expr]:
    """Names and values as a sympy substitution."""
    return {
        _key(key, symbols): same_symbols(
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
