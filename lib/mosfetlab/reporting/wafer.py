"""A wafer's findings, section by section, on a notebook's page."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mosfetlab._arrays import rms, sign_of
from mosfetlab.extraction.wafer import examine
from mosfetlab.extraction.wafer._current import CurrentModel
from mosfetlab.extraction.wafer._survey import Group
from mosfetlab.measurements import write_csv
from mosfetlab.reporting import _cards, _render, spice
from mosfetlab.reporting import _wafer_figures as figures
from mosfetlab.reporting.page import Page
from mosfetlab.reporting.plots import Kind

__all__ = ["WaferSections"]

LISTED = 40  # rows of a list that the page shows; the CSV files have them all
DRAWN = 4  # figures of one kind


def _from_room(temperature_k: float) -> float:
    return float(np.nan_to_num(abs(temperature_k - 300)))


def _in_reading_order(groups: list[Group]) -> list[Group]:
    """Each polarity's group nearest 300 K, and then the others as they came."""
    leads: dict[str, Group] = {}
    for group in sorted(groups, key=lambda group: _from_room(group.temperature_k)):
        leads.setdefault(group.polarity, group)
    return sorted(groups, key=lambda group: group is not leads[group.polarity])


class WaferSections:
    """Each method shows one section, and runs only the analysis that it needs.

    `wafer` is a folder, a wafer.yaml, or a name under data/wafers.
    """

    def __init__(self, page: Page, wafer: str | Path) -> None:
        self._page, self.findings = page, examine(wafer)
        self._wafer = self.findings.wafer
        self._kind: Kind = "simulated" if self._wafer.origin == "simulated" else "measured"
        self._groups = _in_reading_order(self.findings._groups)

    def _text(self, words: str, tag: str = "p") -> None:
        self._page._html(_render.text(words, tag))

    def _figure(self, name: str, number: int, axes: list[Axes], caption: str) -> None:
        if axes:
            name = f"wafer_{name}" + f"_{number + 1}" * bool(number)
            self._page.figure(name, axes, f"{self._kind.capitalize()} data. {caption}")

    def _list(self, table: pd.DataFrame, file: str) -> None:
        self._page.show(table.head(LISTED))
        if len(table) > LISTED:
            self._text(f"The first {LISTED} of {len(table)}; {file} has them all.")

    def _results(self, section: str) -> list:
        """Show a section's verdicts, with one line for what is not applicable for one reason."""
        rows = self.findings._table(section)
        absent = rows.verdict == "not applicable"
        if not absent.all():
            self._page.show(_cards.readable(rows[~absent]), digits=3)
        for reason, part in rows[absent].groupby("reason"):
            titles = (g.title() for g in self.findings._groups if _among(g, part))
            what = (
                _cards.NAMES[part.quantity.iloc[0]][0] + ", "
                if part.quantity.nunique() == 1
                else ""
            )
            self._text(
                f"Not applicable ({what}{'; '.join(titles)}). {_cards.sentence(str(reason))}"
            )
        return self.findings._section(section)[1]

    def overview(self) -> None:
        """The title, and the best result for each quantity. Saves the report's tables."""
        found, summary = self.findings, self.findings.summary
        self._text(self._wafer.name, "h1")
        flags = found.thresholds.flag
        trusted, saturated = (flags == "").sum(), flags.str.startswith("saturation").sum()
        self._text(
            f"{self._kind.capitalize()} data. Files: {found._files}, with "
            f"{found.problems.left_out.sum()} left out. Transfer curves: {trusted} with a trusted "
            f"threshold, {saturated} in saturation, {len(flags) - trusted - saturated} flagged. "
            + "Where no temperature is stated, 300 K is assumed. "
            * any(np.isnan(group.temperature_k) for group in self._groups)
            + self._wafer.note
        )
        shown = set()
        for group in self._groups:
            own = summary[(summary.polarity == group.polarity)]
            drift = (own.quantity == "vth_temperature_slope") & (group.polarity not in shown)
            here = own.temperature_k.fillna(-1) == np.nan_to_num(group.temperature_k, nan=-1)
            cards = _cards.cards(own[here | drift])
            if group.polarity in shown:
                self._page._html(f"<details><summary>{group.title()}</summary>{cards}</details>")
            else:
                self._page._html(f"<h3>{group.title()}</h3>{cards}")
            shown.add(group.polarity)
        if self._wafer.truth:
            known = ", ".join(f"{name} = {value:g}" for name, value in self._wafer.truth.items())
            self._text(f"The simulation was built with {known}.")
        self._page.table("summary", summary, show=False)
        if self._page._folder:
            write_csv(found.thresholds, self._page._folder / "thresholds.csv")
            write_csv(found.problems, self._page._folder / "problems.csv")

    def exclusions(self) -> None:
        """The files, curves and points that were kept out of every fit, and why."""
        rows, problems = self.findings.thresholds, self.findings.problems
        saturated = rows.flag.str.startswith("saturation")
        noted = rows.note.str.startswith("points left out")
        flagged = rows[((rows.flag != "") & ~saturated) | noted]
        if len(problems):
            fate = problems.left_out.map({True: "left out", False: "read"})
            table = pd.DataFrame({"File": problems.file, "Was": fate, "Reason": problems.reason})
            self._list(table.sort_values("Was", kind="stable"), "problems.csv")
        if len(flagged):
            why = flagged.flag.where(flagged.flag != "", flagged.note.str.split(";").str[0])
            table = flagged[["file", "device", "vds", "vbs"]].assign(reason=why)
            self._list(table.rename(columns=str.capitalize), "thresholds.csv")
        if saturated.any():
            self._text(
                f"{saturated.sum()} transfer curves are in saturation. They give swing and DIBL, "
                "but no peak-gm threshold."
            )
        if problems.empty and flagged.empty:
            self._text("No file was left out, and no other curve was flagged.")

    def curves(self) -> None:
        for number, group in enumerate(self._groups[:DRAWN]):
            axes, unsized = figures.curves(group, self._kind)
            self._figure("curves", number, axes, "A sample, at the lowest biases. Sizes are W/L.")
            if unsized:
                self._text("; ".join(f"Device {n}: {name}" for n, name in enumerate(unsized, 1)))

    def thresholds(self) -> None:
        basic = self.findings.summary.quantity.isin(["vth", "swing", "dibl"])
        self._page.show(_cards.readable(self.findings.summary[basic]), digits=3)
        for number, group in enumerate(self._groups[:DRAWN]):
            caption = "Trusted thresholds. Lines only join the medians."
            self._figure("thresholds", number, figures.thresholds(group, self._kind), caption)

    def threshold_model(self) -> None:
        if models := self._results("threshold_model")[:6]:
            axes = figures.threshold_models(models, self._kind)
            self._figure("threshold_model", 0, axes, "The implanted-channel model, fitted.")

    def doping(self) -> None:
        if found := self._results("doping"):
            caption = "Electrically effective doping. Nothing is known outside the depths drawn."
            self._figure("doping", 0, figures.dopings(found, self._kind), caption)

    def resistance(self) -> None:
        """Also saves series_resistance.lib, for the first array whose locus fit is `ok`."""
        arrays, rows = self._results("resistance"), self.findings._table("resistance")
        for number, array in enumerate(figures._spread(arrays, DRAWN)):
            caption = f"The locus fit assumes that {array.result.law.constraint.value}."
            self._figure("resistance", number, figures.resistances(array, self._kind), caption)
        locus = rows[
            (rows.quantity == "rsd") & rows.method.str.endswith("locus") & rows.value.notna()
        ]
        sound = [i for i, verdict in enumerate(locus.verdict) if verdict == "ok"]
        if sound:
            title, polarity, vth, result = arrays[
                min(sound, key=lambda i: _from_room(locus.temperature_k.iloc[i]))
            ]
            about = [f"mosfetlab series resistance of {self._wafer.name}", title.replace("µ", "u")]
            netlist = spice.series_resistance(
                result.law, result.lines, sign_of(polarity) * vth, about,
                polarity=polarity, length_um=result.length_um.max(),
            )  # fmt: skip
            self._page._write("series_resistance.lib", netlist)

    def current(self) -> None:
        """Also saves model.lib. The fit nearest 300 K is `mosfetlab_fit`."""
        fits = sorted(self._results("current"), key=lambda fit: _from_room(fit.temperature_k))
        netlists = []
        for number, found in enumerate(fits):
            name = "mosfetlab_fit" + f"_{found.fit.model.polarity}{number + 1}" * bool(number)
            netlists.append(self._netlist(found, name))
            if number < DRAWN:
                caption = f"Lines are the fitted model, {name}. The legends give the gate voltage."
                self._figure("current", number, figures.currents(found, self._kind), caption)
                self._page.show(found.by_device(), digits=2)
                values = vars(found.fit.model)
                free = [name for name, error in found.fit.error.items() if error > 0.5]
                fixed = [f"{k} = {values[k]:.2g}" for k in found.fit.error if k not in free]
                self._text(
                    f"Determined to within 50%: {', '.join(fixed) or 'none'}. Not determined by "
                    f"these data, so not to be read as physics: {', '.join(free) or 'none'}."
                )
        if netlists:
            self._page._write("model.lib", "\n".join(netlists))

    def _netlist(self, found: CurrentModel, name: str) -> str:
        points = found.points[found.points.vbs.abs() < 0.01]
        about = [
            f"mosfetlab fit of {self._wafer.name} ({self._kind} data)",
            f"{found.title.replace('µ', 'u')}. The extended LDD model, after Huang and Wu (1987).",
            f"Fitted range: L = {points.length_um.min():g} to {points.length_um.max():g} um, "
            f"|Vgs| = {points.vgs.min():.3g} to {points.vgs.max():.3g} V, "
            f"|Vds| up to {points.vds.max():.3g} V, Vbs = 0; error "
            f"{100 * rms(points.error):.1f}% rms.",
            "Body bias is predicted from thresholds alone, and current simply scales with w.",
        ]
        if (delta_l := found.fit.model.delta_l_um) > 0:
            about.append(f"A length l under {delta_l:.3g} um leaves no channel.")
        size = {"width_um": points.width_um.iloc[0], "length_um": points.length_um.min()}
        return spice.compact_model(found.fit.model, about, name=name, **size)

    def temperature(self) -> None:
        rows = _cards.best(self.findings.summary)
        axes = figures.against(rows, "temperature_k", "Temperature (K)", _cards.AXES, self._kind)
        caption = "Bars are 95% intervals. Each panel keeps to one length; see summary.csv."
        self._figure("temperature", 0, axes, caption)
        if not axes:
            self._text("Not applicable: nothing was extracted at two or more temperatures.")

    def dies(self) -> None:
        maps = [axes for group in self._groups[:DRAWN] if (axes := figures.maps(group))]
        for number, axes in enumerate(maps):
            self._figure("map", number, axes, "Threshold by die. A blank die has no trusted value.")
        if not maps:
            self._text("No map: fewer than three dies have positions. Give them in wafer.yaml.")
        if len(odd := self.findings.outliers):
            self._text(
                "Outliers, over 3.5 robust deviations from like devices, and kept out of the fits:"
            )
            columns = ["device", "width_um", "length_um", "temperature_k", "die_x", "die_y", "vth"]
            self._list(odd[columns].dropna(axis="columns", how="all"), "outliers.csv")
            self._page.table("outliers", odd, show=False)


def _among(group: Group, rows: pd.DataFrame) -> bool:
    same = np.isclose(rows.temperature_k.astype(float), group.temperature_k, equal_nan=True)
    return bool((same & (rows.polarity == group.polarity)).any())
