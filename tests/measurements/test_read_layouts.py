"""Every text layout, and every way of saving it, gives the same curves."""

import re

import pytest

from mosfetlab.measurements import describe, read

FILES = ["iccap.mdm", "easyexpert.csv", "easyexpert_list.csv", "suffixed.txt", "wide.txt"]
FILES += ["plain.csv", "units.csv"]
COMMA_SEPARATED = [name for name in FILES if name.endswith(".csv")]

SAVED = {
    "as is": lambda text: text,
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "big-endian utf-16": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: f"! Пластина\n{text}".encode("cp1251"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "upper case": str.upper,
    "lower case": str.lower,
    "blank rows": lambda text: text.replace("\n", "\n  \n"),
    "no final newline": str.rstrip,
    "minus sign": lambda text: text.replace("-", "−"),
}
SPREADSHEET = {
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";")),
    "tabs": lambda text: text.replace(",", "\t"),
    "padded": lambda text: text.replace("\n", ",,,\n"),
    "title": lambda text: "Wafer 7 of 25,,\nExported,2024-01-02\n,,\n" + text,
}

GATE = [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5]


def current(gate, drain):
    return 1e-4 * max(gate - 0.5, 0) * drain + 1e-12


def rows(template, drains=(0.05, 0.1)):
    """``g`` and ``d`` are the voltages and ``i`` the current; ``j`` is the current at 100 mV."""
    lines = (
        template.format(g=g, d=d, i=current(g, d), j=current(g, 0.1), ua=current(g, d) * 1e6)
        for d in drains
        for g in GATE
    )
    return "\n".join(lines) + "\n"


LOW, HIGH = [0.05], [0.1]
HOME_MADE = {
    "names in words": "Gate Voltage,Drain Voltage,Drain Current\n" + rows("{g},{d},{i}"),
    "subscripts": "V_GS;V_DS;I_DS\n" + rows("{g};{d};{i}"),
    "micro sign": "Vg [V],Vd [V],Id [µA]\n" + rows("{g},{d},{ua}"),
    "unit after a slash": "Vg/V,Vd/V,Id/uA\n" + rows("{g},{d},{ua}"),
    "row of units": "NO.,Vg,Vd,Id\n,V,V,uA\n" + rows("1,{g},{d},{ua}"),
    "units twice": "Vg (V),Vd (V),Id (uA)\nV,V,uA\n" + rows("{g},{d},{ua}"),
    "units in cells and title": "Vg,Vd,Id (uA)\n" + rows("{g} V,{d} V,{ua} uA"),
    "suffixes between spaces": "Vg (V)  Vd (V)  Id (A)\n" + rows("{g} V  {d} V  {ua} uA"),
    "savetxt": "# Vg Vd Id\n" + rows("{g} {d} {i}"),
    "rule under the titles": "Vg Vd Id\n-- -- --\n" + rows("{g} {d} {i}"),
    "spaces above tabs": "Vg Vd Id\n" + rows("{g}\t{d}\t{i}"),
    "unquoted commas in titles": "VG,R:k(1,1),VD,ID\n" + rows("{g},0,{d},{i}"),
    "repeats of another title": "Vg,Vd,Id,x,x,k(1),k(2)\n" + rows("{g},{d},{i},1,2,3,4"),
    "total": "n,Vg,Vd,Id\n" + rows("1,{g},{d},{i}") + "Total,10.5,1.05,1e-5\n",
    "titles repeated": "".join("Vg,Vd,Id\n" + rows("{g},{d},{i}", d) for d in (LOW, HIGH)),
    "bias in remarks": (
        f"Vds = 50 mV\nVg,Id\n{rows('{g},{i}', LOW)}Vds = 0.1 V\n{rows('{g},{i}', HIGH)}"
    ),
    "wide, in brackets": "Vg,Id (Vd=50mV) [A],Id (Vd=0.1) [A]\n" + rows("{g},{i},{j}", LOW),
    "wide, unquoted": "Vg,Id,Vd=0.05V,Id,Vd=0.1V\n" + rows("{g},{i},{j}", LOW),
    "wide, biases alone": "Vg,Vd=0.05,Vd=0.1\n" + rows("{g},{i},{j}", LOW),
    "wide, two title rows": "Vd=0.05,,Vd=0.1\nVg,Id,Vg,Id\n" + rows("{g},{i},{g},{j}", LOW),
    "side by side": "Id,Vg,Vd,Id,Vg,Vd\n" + rows("{i},{g},{d},{j},{g},0.1", LOW),
    "interleaved": "Vg,Vd,Id\n" + rows("{g},{d},{i}\n{g},0.1,{j}", LOW),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", FILES)
def test_saving_changes_nothing(name, saved, formats, reading, same_curves):
    same_curves(reading(SAVED[saved]((formats / name).read_text("utf-8-sig")), "data.dat"))


@pytest.mark.parametrize("saved", SPREADSHEET)
@pytest.mark.parametrize("name", COMMA_SEPARATED)
def test_a_spreadsheet_changes_nothing(name, saved, formats, reading, same_curves):
    same_curves(reading(SPREADSHEET[saved]((formats / name).read_text("utf-8-sig"))))


@pytest.mark.parametrize("layout", HOME_MADE)
def test_home_made_tables(layout, reading, same_curves):
    same_curves(reading(HOME_MADE[layout]))


def test_two_columns_take_roles_and_steps_from_options(formats, same_curves):
    options = {"columns": {"v2": "vg", "I1": "id"}, "vds": "0.05, 0.1"}
    same_curves(read(describe(formats / "two_column.txt", **options)))


def test_untitled_columns_are_counted_from_one(reading, same_curves):
    same_curves(reading(rows("{d} {g} {i}"), columns={"1": "vd", "2": "vg", "3": "id"}))


def test_one_curve_per_file_with_the_bias_in_the_name(save):
    save("T1_IdVg_VD_50mV_VB_-1.5.csv", "VG,ID\n" + rows("{g},{i}", LOW))
    table = read(save("T1_IdVd_Vgs=1p2.csv", "VD,ID\n0,0\n1,1e-5\n").parent).table
    assert table.iloc[0][["device", "vgs", "vbs"]].tolist() == ["T1", 1.2, 0]
    assert table.iloc[-1][["device", "vds", "vbs"]].tolist() == ["T1", 0.05, -1.5]


def test_remarks_give_geometry_and_temperature(reading):
    remarks = "# W = 10 um, L = 180 nm\n# Temperature (C): 25\n# Pulse width = 5\n"
    row = reading(remarks + "Vg,Vd,Id\n" + rows("{g},{d},{i}")).table.iloc[0]
    assert (row.width_um, row.length_um, row.temperature_k) == (10, 0.18, 298.15)


def test_thousands_are_told_from_decimals_by_the_column(reading):
    for gate in (["950", "1,000", "1,050"], ["950,0", "1.000,0", "1.050,0"]):
        table = reading("Vg (mV);Id\n" + "".join(f"{g};1\n" for g in gate), vds=0.1).table
        assert table.vgs.tolist() == [0.95, 1, 1.05]


def test_mdm_header(formats):
    row = read(formats / "iccap.mdm").table.iloc[0]
    assert (row.width_um, row.length_um, row.temperature_k, row.parallel) == (20, 0.6, 298.15, 2)
    assert row.ig == 2e-13


def test_mdm_constants_may_be_in_the_header_alone(formats, reading):
    text = re.sub(r" ICCAP_VAR vb.*\n", "", (formats / "iccap.mdm").read_text())
    assert set(reading(text.replace("SMU4 0.01 CON  0", "SMU4 0.01 CON  -2")).table.vbs) == {-2}


def test_easyexpert_records_are_numbered_on_and_named_by_their_remarks(formats, reading):
    record = (formats / "easyexpert.csv").read_text("utf-8-sig")
    table = reading(record + record.replace("T1", "T2") + record, "run.csv").table
    curves = table.groupby("sweep").device.first()
    assert curves.tolist() == ["run:T1"] * 2 + ["run:T2"] * 2 + ["run:T1"] * 2


def test_easyexpert_currents_follow_their_channels(formats, reading, refusal, same_curves):
    text = (formats / "easyexpert.csv").read_text("utf-8-sig")
    text = text.replace("Vg", "V2").replace("Vd", "V1").replace("Id", "I1")
    same_curves(reading(text, columns={"V1": "vd", "V2": "vg"}))
    assert "stepped channel V1" in refusal(text, columns={"I1": "id", "V2": "vg"}, vds=0.1)
