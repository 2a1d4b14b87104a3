"""Symbols, which are known by their names."""

from collections.abc import Container, Iterable, Mapping
from typing import Any, TypeAlias

from sympy import Derivative, Expr, Indexed, Subs, Symbol
from sympy.core.function import AppliedUndef

from selfsim._base import InputError, excerpt

Name: TypeAlias = str | Symbol
GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ϵ", "varepsilon": "ε",
    "zeta": "ζ", "eta": "η", "theta": "θ", "vartheta": "ϑ", "iota": "ι", "kappa": "κ",
    "lambda": "λ", "mu": "μ", "nu": "ν", "xi": "ξ", "rho": "ρ", "varrho": "ϱ", "sigma": "σ",
    "varsigma": "ς", "tau": "τ", "upsilon": "υ", "phi": "ϕ", "varphi": "φ", "chi": "χ",
    "psi": "ψ", "omega": "ω", "Gamma": "Γ", "Delta": "Δ", "Theta": "Θ", "Lambda": "Λ", "Xi": "Ξ",
    "Sigma": "Σ", "Upsilon": "Υ", "Phi": "Φ", "Psi": "Ψ", "Omega": "Ω", "hbar": "ħ", "ell": "ℓ",
}  # fmt: skip


GREEK_NAMES = {letter: name for name, letter in GREEK.items()}


UNDEFINED = (AppliedUndef, Derivative, Subs)  # B(T) and its derivatives, which only sympy can open


def symbols_in(expr: Expr) -> set[Symbol]:
    """The free symbols, where a[0] is one symbol and its base is none."""
    free = expr.free_symbols
    if indexed := {symbol for symbol in free if isinstance(symbol, Indexed)}:
        return (expr.xreplace({s: Symbol(f"[{s}") for s in indexed}).free_symbols & free) | indexed
    return free


def to_symbol(value: Any, what: str, among: Iterable[Symbol] = ()) -> Symbol:
    """A symbol, or a name: the one of these that has it, or else a new plain symbol."""
    if isinstance(value, Symbol | Indexed):
        return value
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be a name or a sympy Symbol, not {excerpt(repr(value))}")
    return next((symbol for symbol in among if symbol.name == value), Symbol(value))


def same_symbols(expr: Expr, symbols: Iterable[Symbol]) -> Expr:
    """Make each symbol of expr the one of these that has its name, whatever the assumptions."""
    named = {symbol.name: symbol for symbol in symbols}
    return expr.xreplace({s: named[s.name] for s in symbols_in(expr) if s.name in named})


def unused_name(name: str, taken: Container[str]) -> str:
    """The name itself, or the name with the first free index."""
    candidate, index = name, 0
    while candidate in taken:
        index += 1
        candidate = f"{name}_{index}"
    return candidate


def within_undefined(expr: Expr, values: Mapping[Any, Expr]) -> Expr:
    """B(T) or a derivative of it, with values for B(T) first and then for T."""
    keys = sorted((key for key in values if expr.has(key)), key=lambda key: key.is_Atom)
    for key in keys:
        expr = expr.subs(key, values[key]).doit()
    return expr
