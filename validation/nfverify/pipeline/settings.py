"""The settings that travel with each task."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    #: Relative: between the two methods, and between them and the source's claim.
    tolerance: float
    claim_tolerance: float
    #: Seconds for one point, or for the scan of one stretch of a curve.
    time_limit: float
    #: Whether what is born at each point is located too.
    unfold: bool = False
    #: Whether a proof is tried at each point.
    prove: bool = False

    @property
    def numbers(self) -> dict[str, float]:
        return {
            name: getattr(self, name) for name in ("tolerance", "claim_tolerance", "time_limit")
        }

    def __post_init__(self) -> None:
        for name, value in self.numbers.items():
            if not 0 < value <= math.inf:
                raise ValueError(f"{name} must be positive, not {value}")
