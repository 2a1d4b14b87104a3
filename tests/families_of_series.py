"""Many series of one kind, with their true sums at x = 1: (coefficients [row, term], truth)."""

import numpy as np
from scipy.special import binom, gammaln


def _product(a, b):
    return np.transpose([(a[:, : n + 1] * b[:, n::-1]).sum(axis=1) for n in range(a.shape[1])])


def _power(scale, exponent, terms):
    n = np.arange(terms)
    return binom(np.reshape(exponent, (-1, 1)), n) * np.reshape(scale, (-1, 1)) ** n


def two_cuts(count, terms):
    """(1 + a x)^p sqrt(1 + x/2) + (1 + x)^(1/3), along a curve in a and p."""
    a, p = np.linspace(1.5, 4, count), np.linspace(-0.9, -0.2, count)
    c = _product(_power(a, p, terms), _power(0 * a + 0.5, 0.5, terms)) + _power(1.0, 1 / 3, terms)
    return c, (1 + a) ** p * 1.5**0.5 + 2 ** (1 / 3)


def free_energy(count, terms):
    """1 + log of the quartic integral of N components, for N from 0.5 to 6, at the coupling 0.1."""
    half, n = np.linspace(0.25, 3, count)[:, None], np.arange(terms)
    z = np.exp(gammaln(half + 2 * n) - gammaln(half) - gammaln(n + 1)) * (-0.1) ** n
    c = np.zeros(z.shape)
    for k in range(1, terms):
        c[:, k] = z[:, k] - (n[1:k] * c[:, 1:k] * z[:, k - 1 : 0 : -1]).sum(axis=1) / k
    s = np.exp(np.arange(-160, 5, 0.1))
    integrals = 0.1 * (s**half * np.exp(-s - 0.1 * s * s)).sum(axis=1) / np.exp(gammaln(half[:, 0]))
    return c + (n == 0), 1 + np.log(integrals)


def _lowest_levels(energies, couplings, terms):
    """By Rayleigh and Schroedinger, and by diagonalisation."""
    resolvent = np.c_[0 * energies[:, 0], 1 / (energies[:, :1] - energies[:, 1:])]
    states, c = [np.eye(energies.shape[1])[0] + 0 * energies], [energies[:, 0]]
    for n in range(1, terms):
        moved = (couplings @ states[-1][:, :, None])[:, :, 0]
        c.append(moved[:, 0])
        known = sum(c[k][:, None] * states[n - k] for k in range(1, n + 1))
        states.append(resolvent * (moved - known))
    whole = energies[:, :, None] * np.eye(energies.shape[1]) + couplings
    return np.transpose(c), np.linalg.eigvalsh(whole)[:, 0]


def band(count, terms):
    """The lowest of four bands, across a zone."""
    k, draw = np.linspace(0, np.pi, count), np.random.RandomState(2)
    hops = draw.normal(0, 0.25, (2, 4, 4))
    hops = hops + hops.transpose(0, 2, 1)
    energies = np.array([-1, 0.6, 1.5, 2.7]) + 0.2 * np.cos(k)[:, None] * [1, -1, 0.5, 1]
    return _lowest_levels(energies, hops[0] + hops[1] * np.cos(k)[:, None, None], terms)


def unrelated_levels(count, terms):
    """Each row has a random matrix of its own."""
    draw = np.random.RandomState(3)
    energies = np.c_[-np.ones(count), np.sort(draw.uniform(0, 3, (count, 7)))]
    half = draw.normal(0, 0.15, (count, 8, 8))
    return _lowest_levels(energies, half + half.transpose(0, 2, 1), terms)


FAMILIES = {family.__name__: family for family in (two_cuts, free_energy, band, unrelated_levels)}


def digits(values, truth):
    return -np.log10(abs(values / truth - 1).clip(1e-12, 1))
