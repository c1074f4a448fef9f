"""Probe-station files in, one tidy table out. ``docs/formats.md`` is the manual."""

from ._csv import write_csv
from ._describe import describe
from ._read import Reading, read
from ._record import InputError
from ._wafer import Wafer

__all__ = ["InputError", "Reading", "Wafer", "describe", "read", "write_csv"]
