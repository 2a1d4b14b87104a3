"""The roots of a polynomial with real or complex coefficients of any size."""

import contextlib
from decimal import Decimal
from fractions import Fraction
from typing import Any

import flint
import numpy as np

from selfsim._base import NoSolutionError
from selfsim._numbers.complexes import Complex, to_decimal
from selfsim._numbers.contexts import decimals, flint_digits, own_context
from selfsim._numbers.decimals import Array
from selfsim._numbers.fields import Number, Vector, to_flint
from selfsim._numbers.polynomials import slope_of, trimmed, value_at
from selfsim._numbers.rows import has_rows, stacked_rows

_MOST_DECADES = 300
_GUARD = 20  # digits, against cancellation in the value of the polynomial
_APART = 1e-3  # the least relative gap between roots that doubles are trusted to tell apart


def in_mpmath(polynomial: Vector) -> Vector:
    """At the current precision of this thread's context."""
    context = own_context()

    def convert(value: Any) -> Any:
        if isinstance(value, Complex):
            return context.mpc(convert(value.real), convert(value.imag))
        above, below = value.as_integer_ratio()
        return context.mpf(above) / below

    return list(map(convert, polynomial))


def _decades(polynomial: Vector) -> int:
    """About the log10 of the typical root."""
    with decimals(20):
        sizes = [(n, to_decimal(value).adjusted()) for n, value in enumerate(polynomial) if value]
    (first, low), (last, high) = sizes[0], sizes[-1]
    decades = round((low - high) / max(last - first, 1))
    if abs(decades) > _MOST_DECADES:
        raise NoSolutionError("the roots lie outside the range of floats; rescale the variable")
    return decades


def _of_real(polynomial: flint.fmpq_poly, digits: int) -> list[Any]:
    """By multiplicity."""
    with flint_digits(digits + 5):
        found: Any = polynomial.complex_roots()
    context = own_context()

    def convert(part: flint.arb) -> Any:
        return context.mpf(tuple(map(int, part.mid().man_exp())))

    return [context.mpc(convert(z.real), convert(z.imag)) for z, n in found for _ in range(n)]


def _of_complex(real: flint.fmpq_poly, imag: flint.fmpq_poly, digits: int) -> list[Any]:
    """Without its real factor it has one of each conjugate pair of roots of its squared modulus."""
    shared = real.gcd(imag)
    real, imag = real // shared, imag // shared
    parts = zip(
        *([p[n] for n in range(max(len(real), len(imag)))] for p in (real, imag)), strict=True
    )
    rest = in_mpmath([Complex(*(Fraction(int(v.p), int(v.q)) for v in pair)) for pair in parts])
    upper = (z for z in _of_real(real**2 + imag**2, digits + len(rest)) if z.imag > 0)
    own = (min(z, z.conjugate(), key=lambda t: abs(value_at(rest, t))) for z in upper)
    return [*_of_real(shared, digits), *own]


def precise_roots(polynomial: Vector, digits: int) -> list[Any]:
    """The roots as mpmath numbers. Real roots are exactly real."""
    if len(polynomial := trimmed(polynomial)) < 2:
        return []
    context, decades = own_context(), _decades(polynomial)
    scale = flint.fmpq(10) ** decades  # the search starts near the unit circle
    real, imag = (
        flint.fmpq_poly([to_flint(getattr(v, part)) * scale**n for n, v in enumerate(polynomial)])
        for part in ("real", "imag")
    )
    with context.workdps(digits + 20 + len(polynomial)):
        found = _of_complex(real, imag, digits) if len(imag) else _of_real(real, digits)
        # The rounding of the coefficients can split a double root into a complex pair.
        tolerance = context.mpf(10) ** (-digits if len(imag) else -digits / 2)
        found = [z.real if abs(z.imag) <= tolerance * abs(z.real) else z for z in found]
        unit = context.mpf(10) ** decades
        return sorted((z * unit for z in found), key=abs, reverse=True)


def _guesses(polynomial: Vector) -> tuple[Decimal, Vector, Array]:
    """A unit for the variable, the polynomial in that unit, and its roots as eigenvalues."""
    unit = Decimal(1).scaleb(_decades(polynomial))
    scaled = [to_decimal(value) * unit**n for n, value in enumerate(polynomial)]
    companion = np.eye(len(scaled) - 1, k=-1, dtype=complex)
    companion[:, -1] = [complex(-value / scaled[-1]) for value in scaled[:-1]]
    return unit, scaled, np.linalg.eigvals(companion if companion.imag.any() else companion.real)


def rough_roots(polynomial: Vector) -> Array:
    """Quickly, in doubles, which split a multiple root."""
    if len(polynomial := trimmed(polynomial)) < 2:
        return np.empty(0, complex)
    with decimals(_GUARD), contextlib.suppress(np.linalg.LinAlgError):
        unit, _, guesses = _guesses(polynomial)
        return guesses * complex(unit)
    return roots(polynomial)


def _polished(polynomial: Vector, digits: int) -> Vector | None:
    """The roots of a real one, by Newton's rule from doubles; None unless they lie well apart."""
    with decimals(digits + _GUARD):
        unit, scaled, guesses = _guesses(polynomial)
        gaps = abs(guesses - guesses[:, None]) + np.diag(abs(guesses))
        slope, found = slope_of(scaled), Vector()
        for guess, gap in zip(guesses.tolist(), gaps.min(axis=1).tolist(), strict=True):
            if guess.imag < 0:
                continue
            if gap <= _APART * abs(guess):
                return None
            z, allowed = to_decimal(guess if guess.imag else guess.real), Decimal(_APART**2 * gap)
            while True:  # each step squares the error, as a share of the gap
                step = value_at(scaled, z) / value_at(slope, z)
                if abs(step) > allowed:
                    return None
                z, allowed = z - step, abs(step) / 1000
                if abs(step) ** 2 <= (abs(z) * Decimal(gap)).scaleb(-digits - 3):
                    break
            found += [z * unit, z.conjugate() * unit] if z.imag else [z * unit]
        return found


def decimal_roots(polynomial: Vector, digits: int) -> Vector:
    """The roots as decimals, the largest first. Real roots are exactly real."""
    if len(polynomial := trimmed(polynomial)) < 2:
        return []
    if len(polynomial) == 2 and not any(value.imag for value in polynomial):
        _decades(polynomial)  # it refuses a root beyond the range of floats
        with decimals(digits + _GUARD):
            return [-to_decimal(polynomial[0].real) / to_decimal(polynomial[1].real)]
    if not any(value.imag for value in polynomial) and polynomial[0]:
        with np.errstate(all="ignore"), contextlib.suppress(ArithmeticError, np.linalg.LinAlgError):
            if found := _polished([value.real for value in polynomial], digits):
                return sorted(found, key=lambda z: (-abs(complex(z)), -complex(z).imag))

    def convert(z: Any) -> Number:
        real, imag = (Decimal(own_context().nstr(v, digits + 5)) for v in (z.real, z.imag))
        return Complex(real, imag) if imag else real

    return list(map(convert, precise_roots(polynomial, digits)))


def _of_rows(coefficients: Array) -> Array:
    coefficients, degree = coefficients.reshape(len(coefficients), -1), len(coefficients) - 1
    if degree < 2:
        return -coefficients[:degree] / coefficients[-1] + 0j
    companion = np.eye(degree, k=-1) + np.zeros((coefficients.shape[1], 1, 1), coefficients.dtype)
    companion[:, :, -1] = np.nan_to_num(-coefficients[:-1] / coefficients[-1], posinf=0, neginf=0).T
    return np.linalg.eigvals(companion).T + 0j


def joined(*parts: Array) -> Array:
    """Lists of points as one. Any that is not by rows then holds for each row."""
    if all(part.ndim == 1 for part in parts):
        return np.concatenate(parts)
    columns = [part[:, None] if part.ndim == 1 else part for part in parts]
    count = max(part.shape[1] for part in columns)
    return np.concatenate([np.broadcast_to(part, (len(part), count)) for part in columns])


def roots(polynomial: Vector) -> Array:
    """The roots in double precision. Of rows, they run over [root, row]."""
    if has_rows(polynomial):
        return _of_rows(stacked_rows(trimmed(polynomial)))
    return np.array([complex(z) for z in decimal_roots(polynomial, 16)], complex)


def principal_roots(t: complex, step: float) -> list[complex]:
    """Each x whose principal power x**step is t."""
    turns = np.arange(-int(abs(step)) - 1, int(abs(step)) + 2)
    angles = (np.angle(t) + 2 * np.pi * turns) / step
    angles = angles[(angles > -np.pi + 1e-12) & (angles <= np.pi + 1e-12)]
    parts = (part * (abs(part) > 1e-14) for part in (np.cos(angles), np.sin(angles)))
    return [abs(t) ** (1 / step) * complex(*pair) for pair in zip(*parts, strict=True)]
