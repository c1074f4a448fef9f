"""The results for one wafer, each worked out when it is first asked for."""

from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from mosfetlab import _project
from mosfetlab.extraction.wafer import _current, _doping, _resistance, _summary, _survey, _threshold
from mosfetlab.extraction.wafer._kinds import doubted, mixture
from mosfetlab.measurements import InputError, Wafer, describe
from mosfetlab.models.ldd_compact import CompactModel

SECTIONS: dict[str, Callable[[_survey.Group], tuple[list[_summary.Row], list[Any]]]] = {
    "threshold_model": _threshold.model,
    "doping": _doping.examine,
    "resistance": _resistance.examine,
    "current": _current.examine,
}


class Findings:
    """`thresholds` and `summary` are the report's two tables. `problems` lists the files that
    were left out, whole or in part, and why.
    """

    def __init__(self, wafer: Wafer) -> None:
        survey = _survey.survey(wafer)
        if not survey.sample:
            causes = [f"{p.file}: {p.reason}" for p in survey.problems.head(20).itertuples()]
            raise InputError("\n".join([f"{wafer.name}: no transistor curves to analyse", *causes]))
        self.wafer, self.thresholds, self.problems = wafer, survey.thresholds, survey.problems
        self._files, self._groups = survey.files, _survey.groups(survey, wafer.oxide_nm)
        self._mixtures = [mixture(group) for group in self._groups]
        self._done: dict[str, tuple[list[_summary.Row], list[Any]]] = {}

    def _section(self, name: str) -> tuple[list[_summary.Row], list[Any]]:
        if name not in self._done:
            parts = [SECTIONS[name](group) for group in self._groups]
            self._done[name] = self._joined(p[0] for p in parts), [e for p in parts for e in p[1]]
        return self._done[name]

    def _joined(self, by_group: Iterable[list[_summary.Row]]) -> list[_summary.Row]:
        return [row for rows, why in zip(by_group, self._mixtures) for row in doubted(rows, why)]

    def _table(self, *names: str) -> pd.DataFrame:
        rows = [row for name in names for row in self._section(name)[0]]
        return pd.DataFrame(rows, columns=_summary.COLUMNS)

    @cached_property
    def summary(self) -> pd.DataFrame:
        rows = self._joined(map(_threshold.basics, self._groups))
        for slope in _threshold.against_temperature(self._groups):
            means = (
                r for r in rows if (r["quantity"], r["polarity"]) == ("vth", slope["polarity"])
            )
            doubts = (r["reason"] for r in means if r["verdict"] == "doubtful")
            rows += doubted([slope], next(doubts, ""))
        rows += [row for name in SECTIONS for row in self._section(name)[0]]
        return pd.DataFrame(rows, columns=_summary.COLUMNS)

    @property
    def models(self) -> list[CompactModel]:
        """The fitted current models, nMOS first and then by rising temperature."""
        return [found.fit.model for found in self._section("current")[1]]

    @cached_property
    def outliers(self) -> pd.DataFrame:
        """The trusted thresholds, at zero body bias, that stand apart from like devices."""
        odd = [i for g in self._groups for i in g.unbiased.index[_threshold.outliers(g.unbiased)]]
        return self.thresholds.loc[odd]


def examine(wafer: Wafer | str | Path) -> Findings:
    """Read a wafer: a description, a folder, a wafer.yaml, or a name under data/wafers."""
    if not isinstance(wafer, Wafer):
        wafer = describe(_project.wafer_path(wafer))
    wafer.fetch()
    return Findings(wafer)
