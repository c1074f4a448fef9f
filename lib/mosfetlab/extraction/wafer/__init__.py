"""Every method applied to one wafer, with a verdict on each result."""

from mosfetlab.extraction.wafer._findings import Findings, examine

__all__ = ["Findings", "examine"]
