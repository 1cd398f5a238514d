"""The public names: ``check``, and the plain results with the methods that present them.

Each method imports what it needs, as pandas, matplotlib and the numerics are slow to load.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from nfadapters.errors import InputError
from nfverify import results
from nfverify.output import formats, notebook, starts, terminal, wording
from nfverify.results import Quantity

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas as pd
    from matplotlib.figure import Figure

    from nfadapters.records import Item
    from nfcore.model import Model

__all__ = ["InputError", "Point", "Quantity", "Result", "check"]

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Point(results.Point):
    """One checked point. Period and parameters are the located ones where locating succeeded."""

    def figure(self) -> Figure:
        """The cycle, its multipliers, the convergence under refinement and the local diagram."""
        from nfverify.report.figures import point_figure

        return point_figure(self)

    def __str__(self) -> str:
        return "\n".join(terminal.describe(self))


@dataclass(frozen=True, repr=False)
class Result(results.Result):
    """The checked points, and all that was not checked."""

    points: tuple[Point, ...] = ()

    if TYPE_CHECKING:

        @property
        def findings(self) -> tuple[Point, ...]: ...

    def to_frame(self, *, long: bool = False, cycles: bool = False) -> pd.DataFrame:
        """One row per point or, with ``cycles``, per audited cycle. With ``long``, one per
        quantity as in the stored tables."""
        from nfverify.output.frames import cycle_frame, long_frame, wide_frame

        if long:
            return long_frame(self, cycles=cycles)
        return cycle_frame(self) if cycles else wide_frame(self)

    def write(self, path: PathLike, format: str | None = None) -> None:
        """Store the table: csv, parquet, json, markdown, latex or table; by default by suffix."""
        formats.write(self, path, format)

    def write_starts(self, folder: PathLike) -> list[Path]:
        """After a check with ``unfold``: a folder for each verified child, to continue from."""
        return starts.write_starts(self, folder)

    def report(self, path: PathLike) -> None:
        """Write the report, one HTML file that needs no network."""
        from nfverify.report import page

        page.write(self, path)

    def figures(self) -> dict[str, Figure]:
        """The report's diagrams, parameter planes and coefficient curves, by title."""
        from nfverify.report.figures import overview_figures

        return overview_figures(self)

    def write_figures(self, folder: PathLike) -> list[Path]:
        """Write each figure as PDF and SVG, one column wide, and return the files."""
        from nfverify.report.folder import write

        return write(self, folder)

    def __repr__(self) -> str:
        return f"<Result: {wording.tally(self)}>"

    def __str__(self) -> str:
        return terminal.screen(self).rstrip()

    def _repr_html_(self) -> str:
        return notebook.html_table(self)


def check(
    paths: PathLike | Iterable[PathLike] | Iterable[Item],
    *,
    model: PathLike | Model | None = None,
    labels: str | int | Sequence[str | int] = (),
    as_kind: str | None = None,
    scan: bool = True,
    every_cycle: bool = False,
    unfold: bool = False,
    prove: bool = False,
    jobs: int | None = 1,
    executor: Executor | None = None,
    time_limit: float = 300.0,
    tolerance: float = 1e-6,
    claim_tolerance: float = 1e-2,
    progress: Callable[[Point], None] | None = None,
) -> Result:
    """Verify the bifurcations of cycles in files or folders, or in records from an adapter.

    ``model`` replaces the model found beside the data. ``labels`` picks records, and ``as_kind``
    locates that kind starting from them; either turns off the ``scan`` of curves and the audit of
    branches. ``every_cycle`` audits long branches whole, at any cost. Work runs in ``jobs``
    processes (0: one per core; None: as many as pay) or on ``executor``, with ``time_limit``
    seconds for each point. ``tolerance`` is relative, between the methods; ``claim_tolerance``
    applies to the source's numbers. ``progress`` is called with each finished point. With
    ``unfold`` each point lists its ``offspring``, and with ``prove`` it has a ``proof``.

    Files that cannot be used are listed in ``Result.errors``; if nothing else is left, InputError
    is raised. Ctrl-C returns the points done so far.
    """
    from nfverify.pipeline.check import Job
    from nfverify.pipeline.runner import Runner
    from nfverify.pipeline.settings import Settings

    def finished(point: results.Point) -> None:
        if progress:
            progress(Point(**vars(point)))

    job = Job(
        Settings(tolerance, claim_tolerance, time_limit, unfold, prove),
        model=model,
        labels=[str(labels)] if isinstance(labels, str | int) else list(map(str, labels)),
        as_kind=None if as_kind is None else as_kind.upper(),
        scan=scan,
        runner=Runner(executor, jobs, time_limit),
        progress=finished,
        every_cycle=every_cycle,
    )
    plain = job.run([paths] if isinstance(paths, str | os.PathLike) else paths)
    return replace(Result(**vars(plain)), points=tuple(Point(**vars(p)) for p in plain.points))
