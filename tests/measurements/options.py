"""What the real instrument files leave unsaid, as keywords for ``describe``."""


def options_for(relative_path: str) -> dict:
    """The options for one file, given its path as ``expected.csv`` has it."""
    folder = relative_path.split("/")[0]
    if folder == "cmos-85K-to-295K" and "/Pmos/" in relative_path:
        return {"source_voltage": 1.2}
    if folder == "teaching-nmos-easyexpert":
        return {"columns": {"V1": "vb", "V2": "vg", "V3": "vd", "V4": "vs", "I3": "id"}}
    if folder == "teaching-nmos-two-column":
        columns = {"V1": "vd", "V2": "vg", "I1": "id"}
        if "ID_VD" in relative_path:
            return {"columns": columns, "vgs": [0, 1, 2, 3, 4, 5]}
        return {"columns": columns, "vds": 0.05, "vbs": [0, -1, -2]}
    if folder == "nmos-28nm-wide-text":
        _, width_um, length_nm = relative_path.split("/")[-2].split("-")
        return {"width_um": float(width_um), "length_um": float(length_nm) / 1000}
    return {}
