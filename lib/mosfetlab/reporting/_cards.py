"""A summary's results as cards, in plain words."""

import numpy as np
import pandas as pd

from mosfetlab.reporting._render import VERDICTS, cell, number

NAMES = {
    "vth": ("Threshold voltage", "V"),
    "swing": ("Subthreshold swing", "mV/dec"),
    "dibl": ("Barrier lowering, DIBL", "mV/V"),
    "channel_doping": ("Channel doping", "cm⁻³"),
    "rsd": ("Series resistance", "Ω·µm"),
    "delta_l": ("Length reduction ΔL", "µm"),
    "mobility": ("Mobility", "cm²/Vs"),
    "iv_fit_rms": ("I-V model error", "% rms"),
    "threshold_model_rms": ("Threshold model error", "mV rms"),
    "vth_temperature_slope": ("Threshold drift", "mV/K"),
    "iv_left_out_rms": ("I-V error, new length", "% rms"),
    "iv_body_bias_rms": ("I-V error, body bias", "% rms"),
}
HEADLINE = list(NAMES)[:10]
AXES = {name: "{} ({})".format(*NAMES[name]) for name in HEADLINE[:7]}


def best(summary: pd.DataFrame) -> pd.DataFrame:
    """For each quantity, polarity and temperature: the first row with the best verdict."""
    rank = summary.verdict.map({"ok": 0, "doubtful": 1, "not applicable": 2})
    ranked = summary.loc[rank.sort_values(kind="stable").index]
    return ranked.drop_duplicates(["quantity", "polarity", "temperature_k"]).sort_index()


def by_first_method(rows: pd.DataFrame) -> pd.DataFrame:
    """One method's rows for each quantity, so that their values can be compared."""
    return rows[rows.method == rows.groupby("quantity").method.transform("first")]


def cards(rows: pd.DataFrame) -> str:
    chosen = best(rows).set_index("quantity")
    parts = []
    for name in (name for name in HEADLINE if name in chosen.index):
        one, (title, unit) = chosen.loc[[name]].iloc[0], NAMES[name]
        digits = 3 + (number(one.value, 3) in (number(one.low, 3), number(one.high, 3)))
        value = ""
        if np.isfinite(one.value):
            value = f"<strong>{number(one.value, digits)} {unit}</strong>"
        if np.isfinite(one.low):
            value += f"95%: {number(one.low, digits)} to {number(one.high, digits)}"
        width = f"W = {one.width_um:g} µm" * bool(one.width_um > 0)
        how = ", ".join(filter(None, [one.method, one.detail, width])) if value else ""
        parts.append(
            f'<div class="card"><span class="verdict {VERDICTS[one.verdict]}">{one.verdict}</span>'
            f"<b>{title}</b>{value}<small>{cell(sentence(one.reason or how))}</small></div>"
        )
    return '<div class="cards mathjax_ignore">' + "\n".join(parts) + "</div>"


def sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:]}." if words else ""


def readable(rows: pd.DataFrame) -> pd.DataFrame:
    """Summary rows with the fewest columns that still tell them apart."""
    table = pd.DataFrame(
        {
            "Quantity": ["{} ({})".format(*NAMES[name]) for name in rows.quantity],
            "Method": rows.method,
            "Type": rows.polarity + "MOS",
            "T (K)": rows.temperature_k.astype(float).round(),
            "W (µm)": rows.width_um.astype(float),
            "Value": rows.value,
            "95% low": rows.low,
            "95% high": rows.high,
            "Verdict": rows.verdict,
            "Why, or how": rows.reason.where(rows.reason != "", rows.detail),
        }
    )
    same = [name for name in ("Type", "T (K)", "W (µm)") if table[name].nunique() < 2]
    return table.drop(columns=same).dropna(axis="columns", how="all")
