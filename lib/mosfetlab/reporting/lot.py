"""A page that compares the reports of several wafers."""

import base64
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from mosfetlab.measurements import write_csv
from mosfetlab.reporting import _cards, _html, _render, _wafer_figures


def write(reports: Mapping[str, tuple[str, Path]], folder: Path, failed: Mapping[str, str]) -> None:
    """Write index.html and lot.csv. `reports` maps each link to a wafer's name and its folder."""
    tables = []
    for number, (name, report) in enumerate(reports.values(), 1):
        table = pd.read_csv(report / "summary.csv").fillna({"reason": "", "detail": ""})
        tables.append(table.assign(number=number, wafer=name)[["number", "wafer", *table.columns]])
    lot = pd.concat(tables, ignore_index=True)
    write_csv(lot, folder / "lot.csv")
    links = "".join(
        f'<li><a href="{quote(link)}/index.html">{_render.cell(name)}</a></li>'
        for link, (name, _) in reports.items()
    )
    body = [
        "<h1>Lot summary</h1><p>Each quantity by one method for all wafers. A value in brackets "
        "is doubtful, and a blank is not applicable; the wafer's own report says why.</p>"
    ]
    alike = _cards.by_first_method(lot)
    chosen = pd.concat(_cards.best(rows) for _, rows in alike.groupby("number"))
    chosen = chosen[chosen.quantity.isin(_cards.AXES)]
    groups = chosen.groupby(["polarity", chosen.temperature_k.round()], dropna=False)
    for (polarity, temperature), rows in sorted(groups, key=lambda group: -group[1].value.count()):
        body.append(f"<h2>{polarity}MOS{f', {temperature:g} K' * (temperature > 0)}</h2>")
        body += [_render.table(_side_by_side(rows)), _figure(rows)]
    body.append(f"<h2>Reports</h2><ol>{links}</ol>")
    body += [_render.text(f"No report for {name}: {cause}") for name, cause in failed.items()]
    page = _html.document("Lot summary", "\n".join(body))
    (folder / "index.html").write_text(page, encoding="utf-8")


def _side_by_side(rows: pd.DataFrame) -> pd.DataFrame:
    values = rows.value.map(lambda value: _render.cell(value, 3))
    rows = rows.assign(shown=values.where(rows.verdict != "doubtful", "(" + values + ")"))
    wide = rows.pivot_table("shown", ["number", "wafer"], "quantity", "first")
    wide = wide.reindex(columns=list(_cards.AXES)).rename(columns=_cards.AXES).fillna("")
    return wide.rename_axis(["No.", "Wafer"]).reset_index()


def _figure(rows: pd.DataFrame) -> str:
    axes = _wafer_figures.against(rows, "number", "Wafer number", _cards.AXES, "measured")
    if not axes:
        return ""
    for ax in axes:
        ax.locator_params(axis="x", integer=True)
    image = base64.b64encode(_render.png(axes[0].figure)).decode()  # type: ignore[arg-type]
    caption = "Values by wafer, with 95% intervals, where the same length was measured."
    tag = f'<img src="data:image/png;base64,{image}" alt="{caption}">'
    return tag + _render.text(caption, "figcaption")
