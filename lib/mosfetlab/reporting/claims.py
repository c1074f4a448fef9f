"""A paper's claims, each with a verdict that is computed from the numbers."""

from typing import NamedTuple

import numpy as np

REPRODUCED, CORRECTED = "reproduced", "reproduced with correction"
CONTRADICTED, UNCHECKED = "contradicted", "not checkable"


class Claim(NamedTuple):
    notebook: str
    item: str
    claim: str
    printed: float
    recomputed: float
    unit: str
    tolerance: float
    verdict: str
    note: str


def verdict(printed: float, recomputed: float, tolerance: float, corrected: bool) -> str:
    """Whether `recomputed` is within `tolerance` of `printed`."""
    if not np.isfinite([printed, recomputed, tolerance]).all():
        raise ValueError("a claim with numbers needs finite ones")
    return judged(abs(recomputed - printed) <= tolerance, corrected)


def judged(holds: bool, corrected: bool) -> str:
    return CONTRADICTED if not holds else CORRECTED if corrected else REPRODUCED
