"""Collect what tasks return, in any order, into one result in the order of the input."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfadapters.records import Equilibria, Problem, Skipped
from nfcore.names import codimension
from nfverify.judging import stability
from nfverify.pipeline.audit.account import Account
from nfverify.pipeline.audit.assembly import Assembly
from nfverify.pipeline.stretches import Surveyed, gap_notes
from nfverify.pipeline.verifying import Checked
from nfverify.results import Branch, Curve, Point, Result, Stability

#: A record of a curve that is this near a codimension-two point cannot be judged apart from it.
NEAR = 1e-4
#: Two locations of one point agree to this, relative; near zero, to a hundredth of it.
SAME = 1e-7
#: Two pieces of a curve adjoin if their ends agree to this, relative: the scan's own accuracy.
ADJOINING = 1e-3
#: Mirror images share their place. Samples of one cycle have the same extremes within this part
#: of its size.
SAME_SHAPE = 2e-2


class Entry(NamedTuple):
    #: That of the record in the input.
    position: int
    point: Point


class Ledger:
    def __init__(self) -> None:
        self._checked: list[tuple[int, Checked]] = []
        self._surveys: defaultdict[int, list[Surveyed]] = defaultdict(list)
        #: Records that are themselves a found point: position → whether a turn is marked.
        self._coinciding: dict[int, bool] = {}
        self._skipped: Counter[str] = Counter()
        self._problems: list[Problem] = []
        self._accounts: list[Account] = []
        self._equilibria: list[Equilibria] = []

    def note(self, item: Skipped | Problem) -> None:
        if isinstance(item, Skipped):
            self._skipped[item.cause] += item.count
            self._equilibria += item.equilibria
        else:
            self._problems.append(item)

    def add(self, position: int, checked: Checked) -> None:
        point = replace(checked.point, unstable=stability.at_point(checked.point))
        self._checked.append((position, replace(checked, point=point)))

    def add_found(self, position: int, checked: Checked) -> None:
        """What the scan took for a point is nobody's label, so it cannot be a wrong one."""
        point = checked.point
        if point.verdict == "mislabelled":
            where = f"{point.source}: the test function of {point.kind} vanishes near {point.label}"
            self.add_survey(position, Surveyed(notes=(f"{where}, but {point.reason}",)))
        else:
            self.add(position, checked)

    def add_survey(self, position: int, surveyed: Surveyed) -> None:
        self._surveys[position].append(surveyed)
        self._coinciding |= {f.position: f.record.turning for f in surveyed.found if f.coincides}

    def gives_way(self, position: int) -> bool:
        """Whether this is a turn of a curve, and a found point that holds has taken its place."""
        return bool(self._coinciding.get(position)) and position in self._confirmed()

    def _confirmed(self) -> set[int]:
        return {position for position, c in self._checked if c.point.found and c.point.ok}

    def add_account(self, account: Account) -> None:
        """In the order of the input. Its tasks fill it in later."""
        self._accounts.append(account)

    def result(self, interrupted: bool) -> Result:
        cycles, branches = self._assemble()
        surveys = [
            survey
            for position in sorted(self._surveys)
            for survey in sorted(self._surveys[position], key=lambda survey: survey.notes)
        ]
        notes = [p.message for p in self._problems if not p.fatal]
        unusable = self._unusable_sources()
        scanned = [n for s in surveys for n in s.notes]
        scanned += gap_notes(gap for s in surveys for gap in s.gaps)
        notes += [n for n in scanned if not n.startswith(tuple(f"{u}: " for u in unusable))]
        points = self._points()
        repeats = {k for k, c in self._checked if not c.point.found} - {k for k, _ in points}
        skipped = self._skipped + Counter({"records that repeat a listed point": len(repeats)})
        errors = [*(p.message for p in self._problems if p.fatal), *unusable.values()]
        if not points and all(cycle.unstable is None for cycle in cycles):
            errors += self._unfit_cycles()
        return Result(
            points=_with_repeats([point for _, point in points]),
            curves=tuple(_joined([c for s in surveys for c in s.curves])),
            skipped=dict(skipped),
            notes=tuple(dict.fromkeys(notes)),
            errors=tuple(errors),
            interrupted=interrupted,
            cycles=tuple(cycles),
            branches=tuple(branches),
            equilibria=tuple(self._equilibria),
        )

    def _assemble(self) -> tuple[list[Stability], list[Branch]]:
        """Also completes the audited points, and enters the audit's notes."""
        labelled = {position: c.point for position, c in self._checked if not c.point.found}
        cycles, branches, numbers = list[Stability](), list[Branch](), Counter[str]()
        for account in self._accounts:
            first = account.stored[0]
            numbers[first.cycle.source] += account.is_branch
            number = numbers[first.cycle.source] if account.is_branch else 0
            assembly = Assembly(account, labelled, number)
            labelled |= assembly.points
            cycles += assembly.cycles
            if account.is_branch:
                branches.append(assembly.branch())
                words = Surveyed(notes=tuple(assembly.notes()), gaps=tuple(assembly.gaps()))
                self.add_survey(first.position, words)
            elif account.count > len(account.stored):
                cause = "regular cycles that only --every-cycle audits"
                self._skipped[cause] += account.count - len(account.stored)
        self._checked = [
            (position, c if c.point.found else replace(c, point=labelled[position]))
            for position, c in self._checked
        ]
        return cycles, branches

    def _unfit_cycles(self) -> list[str]:
        """For each file, the first cycle that does not fit the model."""
        messages: dict[str, str] = {}
        for account in self._accounts:
            for k, found in sorted(account.measured.items()):
                cycle = account.stored[k].cycle
                if found.unusable:
                    text = f"{cycle.source}, label {cycle.label}: {found.cause}"
                    messages.setdefault(cycle.source, text)
        return list(messages.values())

    def _points(self) -> list[Entry]:
        """Each point once: a found one yields to a labelled one, and replaces its own record."""
        entries = sorted(
            (Entry(position, c.point) for position, c in self._checked),
            key=lambda e: (e.position, e.point.found, e.point.kind, e.point.period),
        )
        listed: defaultdict[tuple[str, str], list[Point]] = defaultdict(list)
        for _, point in entries:
            if not point.found:
                listed[point.source, point.kind].append(point)
        kept = []
        for position, point in entries:
            if point.found:
                if any(_same_point(point, other) for other in listed[point.source, point.kind]):
                    continue
                listed[point.source, point.kind].append(point)
            kept.append(Entry(position, point))
        confirmed = self._confirmed()
        special = [p for _, p in kept if p.ok and codimension(p.kind) == 2]

        def replaced(position: int, point: Point) -> bool:
            if codimension(point.kind) == 2 or point.verdict == "refuted":
                return False
            if position in confirmed and position in self._coinciding:
                return self._coinciding[position] or not point.ok
            return not point.ok and any(
                p.source == point.source and _same_place(point, p, NEAR) for p in special
            )

        return [entry for entry in kept if not replaced(*entry)]

    def _unusable_sources(self) -> dict[str, str]:
        """Files of which not one cycle fits the model."""
        usable = {c.point.source for _, c in self._checked if not c.unusable}
        messages: dict[str, str] = {}
        for _, checked in sorted(self._checked, key=itemgetter(0)):
            point = checked.point
            if point.source not in usable:
                messages.setdefault(
                    point.source, f"{point.source}, label {point.label}: {point.reason}"
                )
        return messages


def _with_repeats(points: list[Point]) -> tuple[Point, ...]:
    first: defaultdict[tuple[str, str, str], list[Point]] = defaultdict(list)
    marked = []
    for point in points:
        earlier = first[point.source, point.kind, point.verdict]
        same = None
        if point.ok and not (point.regular or point.found):
            same = next((other for other in earlier if _same_point(point, other)), None)
            earlier.append(point)
        marked.append(replace(point, repeats=same.label) if same else point)
    return tuple(marked)


def _same_point(a: Point, b: Point) -> bool:
    if not (a.orbit and b.orbit and codimension(a.kind) == 1):
        return _same_place(a, b)
    here, there = a.orbit.states, b.orbit.states
    return _same_place(a, b) and all(
        (abs(extreme(here, axis=0) - extreme(there, axis=0)) <= _slack(here)).all()
        for extreme in (np.min, np.max)
    )


def _slack(states: NDArray[np.float64]) -> NDArray[np.float64]:
    """An angle that rotates starts anywhere, so its extremes say nothing."""
    ranges = np.ptp(states, axis=0)
    rotates = abs(states[-1] - states[0]) > math.pi
    return np.where(rotates, np.inf, SAME_SHAPE * ranges + NEAR * ranges.max())


def _same_place(a: Point, b: Point, tolerance: float = SAME) -> bool:
    here, there = ([p.period or 0.0, *p.parameters.values()] for p in (a, b))
    return len(here) == len(there) and all(
        math.isclose(x, y, rel_tol=tolerance, abs_tol=tolerance / 100)
        for x, y in zip(here, there, strict=True)
    )


def _joined(pieces: list[Curve]) -> list[Curve]:
    """Put together pieces of which one starts where the other ends."""
    curves: list[Curve] = []
    for piece in pieces:
        last = curves[-1] if curves else None
        if last and (last.source, last.kind, last.free) == (piece.source, piece.kind, piece.free):
            end = last.parameters[-1]
            if math.dist(end, piece.parameters[0]) < ADJOINING * math.hypot(*end):
                curves[-1] = replace(
                    last,
                    parameters=last.parameters + piece.parameters[1:],
                    coefficient=last.coefficient + piece.coefficient[1:],
                )
                continue
        curves.append(piece)
    return curves
