"""What file and folder names say about a device."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from ._numbers import plain
from ._record import Facts
from ._titles import in_table_units, role_of

_NUMBER = r"\d{1,9}+(?:[.p]\d{1,9}+)?+"
_START, _END = r"(?<![a-z0-9])", r"(?![a-z0-9])"

# W10u0, l0p15u, L=130nm and the run-together NL6W12Std.
_SIZE = re.compile(
    rf"(?=[wl])(?:(?<![a-z])|(?<=\d[un])|(?<=\d[un]m)|(?<={_START}[np]))([wl])g?[=_]?({_NUMBER})"
    rf"(?:([unμ])(\d{{1,9}}+|m)?)?(?:{_END}|(?=[wl]\d|(?-i:[A-Z][a-z])))",
    re.I,
)
_PARALLEL = re.compile(rf"_m([1-9]\d{{0,8}}){_END}")
_POLARITY = re.compile(rf"(?<![a-z])([np])-?(?:mos|fet|(?:ch|channel|type){_END})", re.I)
_DIE = re.compile(rf"{_START}x=?(-?\d{{1,4}})[_ ,]?y=?(-?\d{{1,4}}){_END}", re.I)
# 300K, T25C, m40C and 125degC, but not the device 8C or the resistor 10k.
_TEMPERATURE = re.compile(
    rf"(?<![A-Za-z0-9])(?<!\d\.)(?:T=?)?(?:({_NUMBER})K|"
    rf"(?<![A-Za-z0-9]-)([-m]?(?=\d\d|\d°|\ddeg){_NUMBER})(?:°|deg)?C)(?![A-Za-z0-9])"
)
_BIAS = re.compile(rf"{_START}(v(?:[gdb]s?|s[gdb]?|sub))[=_ ]?([-+m]?{_NUMBER})(m?v)?{_END}", re.I)
_TEST = re.compile(
    rf"{_START}(?:dc_)?(?:ids?[-_ ]?(?:vs[-_ ]?)?v[gd]s?|v[gd]s?[-_ ]?ids?|transfer|output|meas\d)"
    rf"(?:[-_ ](?:vbmin|vth|lin|linear|sat))*(?:#\d+@\d+)?{_END}",
    re.I,
)
_TIME = re.compile(r"\d{1,4}_\d\d?_\d{1,4}[ _]\d\d?_\d\d_\d\d(?:[ _][AP]M)?")
_EASYEXPERT = re.compile(
    r"[^\[]*\[([^(]*)\(\d+\)([^;]*);[^\]]*\]"
)  # Setup [Device(1) Remark; time]
_GAP = re.compile(r"[-_~ ]*\0[-_~ \0]*")

_FIELDS = {
    **dict.fromkeys(("width_um", "width_nm", "length_um", "length_nm", "temperature_k"), _NUMBER),
    **dict.fromkeys(("temperature_c", "vgs", "vds", "vbs", "source_voltage"), f"[-+m]?{_NUMBER}"),
    **dict.fromkeys(("die_x", "die_y"), r"[-+m]?\d{1,9}"),
    "parallel": r"[1-9]\d{0,8}",
    "polarity": "[np]",
    "device": "[^/]+?",
}
PATTERN_FIELDS = tuple(_FIELDS)


def _number(text: str) -> float:
    return float(text.lower().replace("p", ".").replace("m", "-"))


def stem(name: str) -> str:
    """The name without its extension, which the ``.5`` of ``Vd_0.5`` is not."""
    return re.sub(r"\.[A-Za-z][A-Za-z0-9]{0,4}$", "", name)


def _mentions(name: str) -> Iterator[tuple[str, Any]]:
    sizes = _SIZE.findall(name)
    for letter, digits, unit, decimals in sizes:
        fact = "width_um" if letter in "wW" else "length_um"
        value = _number(
            f"{digits}.{decimals}" if decimals.isdigit() and digits.isdigit() else digits
        )
        if value:
            yield fact if unit else f"bare {fact}", value / (1000 if unit in ("n", "N") else 1)
    if sizes:
        yield from (("parallel", int(count)) for count in _PARALLEL.findall(name))
    for letter in _POLARITY.findall(name):
        yield "polarity", letter.lower()
    for kelvin, celsius in _TEMPERATURE.findall(name):
        value = in_table_units("temperature_k", _number(kelvin or celsius), "k" if kelvin else "c")
        if value > 0:
            yield "temperature_k", value
    for x, y in _DIE.findall(name):
        yield from (("die_x", float(x)), ("die_y", float(y)))
    for terminal, digits, unit in _BIAS.findall(_TEST.sub(" ", name)):
        yield str(role_of(terminal)), _number(digits) / (1000 if len(unit) == 2 else 1)


@lru_cache(maxsize=1024)
def facts_in(name: str) -> Facts:
    """What one name states. A range such as ``85K-to-295K`` states nothing."""
    mentions = set(_mentions(plain(name)))
    keys = [key for key, _ in mentions]
    return {key: value for key, value in mentions if keys.count(key) == 1}


@lru_cache(maxsize=1024)
def is_only_facts(name: str) -> bool:
    """True of ``115K``, ``Pmos`` and ``W10_L1``; false of ``old_pmos_results``."""
    for pattern in (_SIZE, _POLARITY, _TEMPERATURE, _DIE):
        name = pattern.sub("", name)
    return not name.strip("-_ ")


def combine(names: Iterable[str]) -> tuple[Facts, list[str]]:
    """The facts in several names, of which the last wins, and a warning for what was assumed."""
    facts: Facts = {}
    for name in names:
        for key, value in facts_in(name).items():
            facts.pop(key.removeprefix("bare "), None)
            facts.pop(f"bare {key}", None)
            facts[key] = value
    bare = {key[5:]: facts.pop(key) for key in sorted(facts) if key.startswith("bare ")}
    # Alone, W12 is more likely a wafer and L3 a lot.
    if bare and {"width_um", "length_um"} <= {*facts, *bare}:
        return facts | bare, list(bare)
    return facts, []


@lru_cache(maxsize=1024)
def device_in(name: str) -> str:
    """A name without what changes between measurements of one transistor."""
    if (match := _EASYEXPERT.fullmatch(name)) and (match[1] + match[2]).strip("_ "):
        name = f"{match[1]}\0{match[2]}\0"
    for pattern in (_TEST, _BIAS, _TEMPERATURE):
        name = pattern.sub("\0", name)
    # The time stays where nothing else could tell two devices apart.
    if re.search(r"\d", undated := _TIME.sub("\0", name)):
        name = undated
    return re.sub(r"^\0|\0$|\0(?=[)\]])|(?<=[(\[])\0", "", _GAP.sub("\0", name)).replace("\0", "_")


def place(facts: Facts) -> str:
    """Geometry and die as part of a name: ``W10_L0.5_x2_y-1``."""
    letters = {"width_um": "W", "length_um": "L", "die_x": "x", "die_y": "y"}
    return "_".join(f"{letter}{facts[key]:g}" for key, letter in letters.items() if key in facts)


@lru_cache(maxsize=16)
def _template(pattern: str) -> re.Pattern[str]:
    pieces = []
    for piece in re.split(r"(\{\w*\}|\*+)", pattern):
        if piece[1:-1] in _FIELDS and piece.startswith("{"):
            pieces.append(f"(?P<{piece[1:-1]}>{_FIELDS[piece[1:-1]]})")
        else:
            pieces.append("[^/]*?" if piece.startswith("*") else re.escape(piece))
    return re.compile(rf"(?:^|(?<=/)){''.join(pieces)}(?![^\W_])[^/]*$", re.I)


def match_pattern(pattern: str, path: str) -> Facts | None:
    """The fields of a ``name_pattern``, which describes the start of a name or of a path's end."""
    ends_open = pattern.endswith("{device}")
    template = _template(pattern + "\0" * ends_open)
    match = template.search(stem(path) + "\0" if ends_open else path)
    if not match:
        return None
    facts: Facts = {}
    for field, text in match.groupdict().items():
        if field in ("device", "polarity"):
            facts[field] = text if field == "device" else text.lower()
        elif field.startswith(("width", "length", "temperature")):
            quantity, unit = field.split("_")
            fact = quantity + ("_k" if quantity == "temperature" else "_um")
            facts[fact] = in_table_units(fact, _number(text), unit)
        else:
            facts["vs" if field == "source_voltage" else field] = _number(text)
    return facts
