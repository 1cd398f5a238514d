"""Small systems with known answers, which are proved in a fraction of a second."""

import math
import time
from fractions import Fraction

import numpy as np
import sympy as sp

from nfcore import Cycle, Model
from nfverify import proof

x, y, z, t, mu, k = sp.symbols("x y z t mu k", real=True)
SQUARE = x**2 + y**2


def ring(growth=mu + SQUARE - SQUARE**2, *, at=-0.25, radius=0.5**0.5, third=None):
    """r' = r·growth, φ' = 1 + r². The default folds at mu = −1/4, T = 4π/3, with b = 3/2."""
    speed = 1 + SQUARE
    rhs = [growth * x - speed * y, growth * y + speed * x]
    angles = np.linspace(0, 2 * np.pi, 41)
    states = radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    if third is None:
        model, states = Model([x, y], [mu, k], rhs), states[:, :2]
    else:
        model = Model([x, y, z], [mu, k], [*rhs, third])
    cycle = Cycle(angles, states, 2 * np.pi / (1 + radius**2), [at, 0.2])
    return proof.Claim(model, cycle, "LPC", 0)


def driven(kind, field, rates, *, angle=0.0, laps=1):
    """ξ' = field(ξ) at mu = 1/2, seen from a frame that moves by sin t. The period is 2π."""
    states = [x, y][: len(rates)]
    moved = field(*(u - rate * sp.sin(t) for u, rate in zip(states, rates, strict=True)))
    rhs = [f + rate * sp.cos(t) for f, rate in zip(moved, rates, strict=True)]
    times = np.linspace(0, 2 * np.pi * laps, 21)
    cycle = Cycle(times, np.outer(np.sin(times), rates), times[-1], [0.5, 0.2])
    model = Model(states, [mu, k], rhs, time=t)
    return proof.Claim(model, cycle, kind, 0, angle, shear=False, frequency=sp.S.One)


def torus(cubic=-k, turns=sp.S.One / 5, sway=0):
    """z' = (mu − 1/2 + i·turns + cubic |z|²) z. ∫|v|² = 1 makes Re d = cubic/π."""

    def field(p, q):
        growth = mu - sp.S.Half + cubic * (p**2 + q**2)
        return [growth * p - turns * q, growth * q + turns * p]

    return driven("NS", field, [sway, 0], angle=2 * math.pi * float(turns))


def fold(extra=lambda xi: 0, laps=1, sway=0):
    """ξ' = mu − 1/2 + ξ² + extra."""
    return driven("LPC", lambda xi: [mu - sp.S.Half + xi**2 + extra(xi)], [sway], laps=laps)


def flip():
    """ξ' = (mu − 1/2) ξ − k ξ³ on a Möbius band that attracts. ∫|v|² = 1 makes c = −k/2π."""
    c, s = sp.cos(t), sp.sin(t)

    def field(p, q):
        a, b = (p + c * p + s * q) / 2, (q + s * p - c * q) / 2  # the part in the band
        gain = mu + sp.S.Half - k * (a * p + b * q)
        return [gain * a - p - q / 2, gain * b - q + p / 2]

    return driven("PD", field, [0, 0])


def theorem(claim, **options):
    return proof.establish(claim, time.monotonic() + 60, **options)


def holds(bounds, exact):
    """Of a SymPy number or a fraction, to far more digits than any bound has."""
    value = Fraction(str(sp.N(exact, 150)))
    return Fraction(bounds.lower) <= value <= Fraction(bounds.upper)


def width(bounds):
    lower, upper = map(Fraction, bounds)
    return (upper - lower) / abs(lower)
