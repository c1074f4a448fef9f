"""The promised columns, typed here so that no test takes them from the library."""

TIDY = [
    *["file", "device", "polarity", "width_um", "length_um", "temperature_k"],
    *["sweep", "vgs", "vds", "vbs", "id"],
]
