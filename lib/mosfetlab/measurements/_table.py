"""Tables of any make: titled or not, stacked or side by side, with remarks around them."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from .._arrays import Array
from ._flags import OVERFLOW
from ._numbers import is_number, numbers, plain
from ._record import MAX_RECORDS, MAX_ROWS, Facts, InputError, Record, limit
from ._text import Row
from ._tidy import split_devices
from ._titles import Title, fact_of, parse_title, role_of, squeeze, stated_facts, unit_of

_PREAMBLE_ROWS = 1000
_ELECTRICAL = re.compile(r"[vi]\d?|voltage|current", re.I)
_FOOTER = re.compile(r"(grand )?total|sum|mean|average", re.I)


@dataclass
class _Block:
    header: Row
    keys: list[int]  # the columns in which a number makes a row data
    facts: Facts
    rows: list[Row] = field(default_factory=list)


def read_table(rows: list[Row], unterminated: bool = False) -> list[Record]:
    """``unterminated`` says that the file ends without a line break, as a cut one does."""
    blocks = [block for block in _blocks(rows) if block.rows]
    if not blocks:
        raise InputError("empty or truncated: it has column titles but no rows of numbers")
    if unterminated and blocks[-1].rows[-1] is rows[-1]:
        _check_last_row(blocks[-1])
    limit(sum(len(block.header) for block in blocks), MAX_RECORDS, "columns in all")
    return [record for block in blocks for record in _records(block)]


def _electrical(row: Row) -> list[int]:
    names = (parse_title(cell).name for cell in row)
    return [i for i, name in enumerate(names) if role_of(name) or _ELECTRICAL.fullmatch(name)]


def _is_header(row: Row) -> bool:
    keys = _electrical(row)
    only_biases = all("=" in row[i] for i in keys)
    return len(keys) > 1 and not only_biases and not any(map(is_number, row))


def _first_header(rows: list[Row]) -> tuple[int, Row]:
    """The index of the row after the titles, and the titles."""
    top = rows[:_PREAMBLE_ROWS]
    for index, row in enumerate(top):
        if _is_header(row):
            return index + 1, row
    # Titles that mean nothing to us stand just above the numbers. Without any, columns are counted.
    for index, row in enumerate(top):
        if sum(map(is_number, row)) > max(1, len(row) / 2):
            for above in range(index, max(index - 2, 0), -1):
                titles = rows[above - 1]
                if len(titles) >= len(row) and (above == 1 or not _is_units(titles)):
                    return above, titles
            return index, [str(column + 1) for column in range(len(row))]
    raise InputError("not a transistor I-V file: no table of numbers was found in it")


def _is_units(row: Row) -> bool:
    units = [unit_of(cell) for cell in row]
    return sum(map(bool, units)) > units.count(None) and not any(map(is_number, row))


def _blocks(rows: list[Row]) -> list[_Block]:
    """A new block starts where the titles come again or a remark states a new bias."""
    start, header = _first_header(rows)
    remarks = [row for row in rows[:start] if row is not header]
    if remarks and sum("=" in cell for cell in remarks[-1]) > 1 and _repeats(header):
        header = _with_group_titles(header, remarks.pop())
    facts = {key: value for row in remarks for key, value in stated_facts(row).items()}
    blocks = [block := _Block(header, _electrical(header) or list(range(len(header))), facts)]
    others, end = 0, len(rows)
    while end > start and _FOOTER.fullmatch(plain(rows[end - 1][0])):
        end -= 1
    for row in rows[start:end]:
        first = block.keys[0]
        if first < len(row) and is_number(row[first]):
            block.rows.append(row)
            continue
        limit(others := others + 1, MAX_RECORDS, "rows that are not data")
        if not any(map(squeeze, row)):
            continue  # a rule of dashes
        if not block.rows and _is_units(row):
            block.header = [
                f"{title} ({unit})"
                if (unit := unit_of(cell)) and not parse_title(title).unit
                else title
                for title, cell in zip_longest(block.header, row, fillvalue="")
            ]
        elif row == header or _is_header(row):
            blocks.append(block := _Block(row, _electrical(row) or block.keys, block.facts))
        elif stated := stated_facts(row):
            blocks.append(block := _Block(block.header, block.keys, block.facts | stated))
        elif any(is_number(row[i]) for i in block.keys if i < len(row)):
            block.rows.append(row)
    return blocks


def _repeats(header: Row) -> bool:
    return len({header[i] for i in _electrical(header)}) < len(_electrical(header))


def _with_group_titles(header: Row, groups: Row) -> Row:
    """Carry each ``Vd=0.1`` of the row above the titles across its group of columns."""
    titles, group = [], ""
    for title, cell in zip_longest(header, groups, fillvalue=""):
        group = cell or group
        titles.append(f"{title} {group}")
    return titles


def _check_last_row(block: _Block) -> None:
    *before, last = block.rows[-6:]
    if not before:
        return
    short = len(last) < min(map(len, before)) and len(last) <= block.keys[-1]
    # 1.25e-06 cut to 1.25 or 1.25e-0 is still a number, but far above those before it.
    *others, final = np.abs(numbers([row[-1] for row in (*before, last)])[0])
    plausible = final <= 1000 * max(*others, 1e-6) or final >= OVERFLOW
    if short or ("e-" in before[-1][-1].lower() and not plausible):
        raise InputError("truncated: it ends in the middle of a row")


def _titles(block: _Block) -> list[Title]:
    """Rejoin titles that an unquoted comma has split: ``beta(1,1)`` and ``Id,Vd=0.1V``."""
    surplus = len(block.header) > max(map(len, block.rows))
    cells: Row = []
    for cell in map(plain, block.header):
        unclosed = cells and cells[-1].count("(") > cells[-1].count(")")
        if surplus and cells and (unclosed or re.match(r"\s*v\w+ ?=", cell, re.I)):
            cells[-1] += "," + cell
        else:
            cells.append(cell)
    return [parse_title(cell) for cell in cells]


def _records(block: _Block) -> list[Record]:
    titles = _titles(block)
    limit(len(titles) * len(block.rows), 20 * MAX_ROWS, "cells")
    # The empty first row pads the columns that no row reaches.
    columns = [cells[1:] for cells in zip_longest([""] * len(titles), *block.rows, fillvalue="")]
    if len(columns) > len(titles) and min(map(len, block.rows[:50])) > len(titles):
        raise InputError(
            f"its rows have more values than its {len(titles)} titles, so the columns are "
            "ambiguous; if it has decimal commas, save it with semicolons or tabs between cells"
        )
    named = [(title, cells) for title, cells in zip(titles, columns) if title.name]
    labels = {title: cells for title, cells in named if fact_of(title.name)}
    record = _stack([pair for pair in named if pair[0] not in labels], len(block.rows))
    record.facts = dict(block.facts)
    return split_devices(record, labels) if labels and record.columns else [record]


def _stack(named: list[tuple[Title, tuple[str, ...]]], size: int) -> Record:
    """Put groups of columns that stand side by side one below the other."""
    currents = [title for title, _ in named if role_of(title.name) == "id"]
    if len(currents) == 1 and not (currents[0].biases or currents[0].step):
        # One drain current is one group, whatever the titles of other columns suggest.
        named = list({Title(t.name, t.unit): cells for t, cells in named}.items())
    total = Counter(title for title, _ in named)
    groups: dict[object, dict[str, tuple[Array, Array | None]]] = defaultdict(dict)
    shared, repeated = {}, defaultdict(list)
    for title, cells in named:
        column = numbers(cells, title.prefix)
        if total[title] > 1:
            repeated[title.name].append(column)
        elif title.biases or title.step:
            group = groups[title.biases, title.step]
            group |= {role: (np.full(size, value), None) for role, value in title.biases}
            group[title.name] = column
        else:
            shared[title.name] = column
    # The nth column of a repeated title belongs to the nth group.
    parts = list(groups.values()) or [{} for _ in range(max(total.values(), default=1))]
    for name, copies in repeated.items():
        for part, column in zip(parts, copies):
            part[name] = column
    names = list(shared | {name: None for part in parts for name in part})
    limit(len(parts) * size, MAX_ROWS, "points")
    limit(len(parts) * len(names) * (size + 20), 20 * MAX_ROWS, "cells")

    record = Record({}, group=np.arange(len(parts)).repeat(size))
    blank, unflagged = (np.full(size, np.nan), None), np.full(size, "", object)
    for name in names:
        values, flags = zip(*(part.get(name, shared.get(name, blank)) for part in parts))
        record.columns[name] = np.concatenate(values)
        if any(flag is not None for flag in flags):
            record.status[name] = np.concatenate([unflagged if f is None else f for f in flags])
    return record
