"""One Taylor step, with its own time 0 ≤ t ≤ 1.

A function is enclosed by a *tube*: a polynomial with ball coefficients, such that at each t the
function's value is that of some polynomial in it. Tubes may be added, multiplied, evaluated and
integrated, but not differentiated. A ball stands for a constant.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul

from flint import acb, arb, arb_mat, arb_poly, arb_series

from nfverify.proof.failure import Singular, require
from nfverify.proof.system import System
from nfverify.proof.terms import Program

Tube = arb_poly | arb

UNIT = arb(0.5, 0.5)
#: Of the discs in complex t that are tried for Cauchy's estimate, in lengths of the step.
RADII = (12, 8, 6, 4, 3, 2)
#: Makes a bound strict where it is zero, as for a state that rests at 0.
TINY = arb(2) ** -4096

_TOO_LONG = "the Taylor order is too low for the step"


def about_zero(x: arb | acb) -> arb:
    """A ball that holds every real number up to |x| in size."""
    return arb(0, x.abs_upper())


def on_disc(tube: Tube, radius: float) -> arb | acb:
    """The values of all its polynomials for complex |t| ≤ radius."""
    if isinstance(tube, arb):
        return tube
    reach = about_zero(arb_poly([0, *map(abs, tube.coeffs()[1:])])(arb(radius)))
    return acb(tube[0] + reach, reach)


class Step:
    """Encloses every solution that starts in ``start``, and its derivative by that start.

    ``guess`` may be any polynomials: only their defect counts.
    """

    def __init__(
        self, system: System, length: arb, guess: list[arb_poly], start: list[arb], order: int
    ) -> None:
        n = system.size
        self.system, self.length, self.order = system, length, order
        self.guess = [arb_poly([c.mid() for c in p.coeffs()]) for p in guess]
        constants = start[n:]
        self._radius = self._best_radius([*self.guess, *constants])
        rates = self.compose(system.field, [*self.guess, *constants], order)
        misses = [
            about_zero(x - p[0]) + about_zero((rate - p.derivative())(UNIT))
            for x, p, rate in zip(start, self.guess, rates, strict=False)
        ]
        errors = self._gronwall(arb_mat(n, 1, misses), constants)
        #: u(t), T, and z(t).
        self.states = [p + error for p, error in zip(self.guess, errors, strict=True)]
        self.period = constants[0]
        self.path: list[Tube] = [*self.states, *constants]

        jacobian = self.compose(system.jacobian, self.path, order)
        rows = [jacobian[i * (n + 2) : (i + 1) * (n + 2)] for i in range(n)]
        self._linear = _coefficients([row[:n] for row in rows], order)
        forcing = [[arb_poly()] * n + row[n:] for row in rows]
        #: ∂u(t)/∂z(0).
        self.derivative = self.solve(identity(n, n + 2), forcing, order)

    def compose(self, program: Program, tubes: Sequence[Tube], order: int) -> list[arb_poly]:
        """Tubes of the program's values on these tubes, times the step's length.

        A function bounded by M on |t| ≤ R has a k-th Taylor coefficient of at most M/Rᵏ.
        """
        radius = arb(self._radius)
        bounds = program.on_balls([on_disc(tube, self._radius) for tube in tubes])
        tail = radius**-order / (1 - 1 / radius)
        arguments = [x if isinstance(x, arb) else arb_series(x, prec=order) for x in tubes]
        composed = []
        for value, bound in zip(program.on_series(arguments), bounds, strict=True):
            if isinstance(value, arb):
                composed.append(arb_poly([value * self.length]))
            else:
                require(value.prec >= order, "a series was cut short")
                head = arb_poly(value.coeffs()[:order])
                composed.append((head + about_zero(bound * tail)) * self.length)
        return composed

    def solve(
        self, start: arb_mat, forcing: list[list[arb_poly]], order: int
    ) -> list[list[arb_poly]]:
        """Tubes of the matrix y with y′ = A y + forcing, where A is ∂G/∂u along the path.

        ``start`` is exact, and the forcing has at most ``order`` coefficients.
        """
        *pushes, defect = _coefficients(forcing, order)
        defect, y = defect * UNIT, [start]
        for k, push in enumerate(pushes, 1):
            rate = sum(map(mul, self._linear, reversed(y)), push)
            y.append((rate / k).mid())
            defect += (rate - y[k] * k) * UNIT
        rest = y[-1]  # the terms of y that Aₖ has not met yet, less a power of t
        for k, matrix in enumerate(self._linear):
            if 0 < k < order:
                rest = y[-1 - k] + rest * UNIT
            defect += matrix * rest * UNIT
        errors = self._errors(defect).tolist()
        return [
            [arb_poly([c[i, j] for c in y]) + error for j, error in enumerate(row)]
            for i, row in enumerate(errors)
        ]

    def _gronwall(self, misses: arb_mat, constants: list[arb]) -> list[arb]:
        """Bounds on u − guess. They hold while u is in a box, which they then keep it in."""
        ranges = [p(UNIT) for p in self.guess]
        self._growth = self._growth_on([*ranges, *constants])
        margins = [(2 * e.abs_upper() + TINY).abs_upper() for e in self._errors(misses).entries()]
        box = [x + about_zero(margin) for x, margin in zip(ranges, margins, strict=True)]
        self._growth = self._growth_on([*box, *constants])
        errors = self._errors(misses).entries()
        require(all(abs(e) < m for e, m in zip(errors, margins, strict=True)), _TOO_LONG)
        return errors

    def _growth_on(self, box: list[arb]) -> arb_mat:
        """exp M, where M ≥ 0 bounds A on the diagonal, and |A| off it."""
        self.system.require_smooth(box)
        n, slopes = self.system.size, self.system.jacobian.on_balls(box)
        bounds = arb_mat(n, n)
        for i in range(n):
            for j in range(n):
                slope = slopes[i * (n + 2) + j].real * self.length
                require(slope.is_finite(), _TOO_LONG)
                bounds[i, j] = slope.max(0).upper() if i == j else slope.abs_upper()
        return bounds.exp()

    def _errors(self, misses: arb_mat) -> arb_mat:
        """|e|′ ≤ M|e| + |defect| gives |e(t)| ≤ exp(M) (|e(0)| + sup |defect|)."""
        rows, columns = misses.nrows(), misses.ncols()
        return self._growth * arb_mat(rows, columns, list(map(about_zero, misses.entries())))

    def _best_radius(self, tubes: list[Tube]) -> float:
        """Any radius gives a true bound. Smaller ones are tried while the bound falls."""
        best, least = None, arb.pos_inf()
        for radius in RADII:
            discs = [on_disc(tube, radius) for tube in tubes]
            try:
                self.system.jacobian.on_balls(discs)
                bounds = self.system.field.on_balls(discs)
            except Singular:
                if radius == RADII[-1] and best is None:
                    raise
                continue
            tails = [b.abs_upper() * arb(radius) ** -self.order for b in bounds]
            size = sum(((tail + TINY).log() for tail in tails), arb(0))
            if best and not size < least:
                break
            best, least = (radius, size) if size.is_finite() else (best, least)
        return best or RADII[-1]


def identity(rows: int, columns: int) -> arb_mat:
    return arb_mat([[int(i == j) for j in range(columns)] for i in range(rows)])


def _coefficients(polynomials: list[list[arb_poly]], order: int) -> list[arb_mat]:
    """A matrix of polynomials as the matrices of its powers of t."""
    rows, columns = len(polynomials), len(polynomials[0])
    entries = [p.coeffs() + [0] * (order - len(p)) for row in polynomials for p in row]
    return [arb_mat(rows, columns, list(power)) for power in zip(*entries, strict=True)]
