"""Finding data files, and matching their paths against patterns."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

REPORT_MANIFEST = ".mosfetlab.json"

_NOT_DATA = re.compile(
    r"\.|~\$|(readme|licen[cs]e|copying|notice|changelog)(?![a-z])|(thumbs\.db|desktop\.ini)$"
    r"|.*(~|\.(md|rst|ya?ml|json|toml|html?|pdf|png|jpe?g|gif|svg|bmp|tiff?|py|ipynb|docx?|pptx?))$",
    re.I,
)


def data_files(folder: Path) -> Iterator[Path]:
    """Every file below a folder but for hidden ones, documents, pictures and our own reports."""
    for parent, folders, names in os.walk(folder):
        here = Path(parent)
        folders[:] = [
            name
            for name in folders
            if not name.startswith((".", "__MACOSX"))
            and not os.path.lexists(here / name / REPORT_MANIFEST)
        ]
        yield from (here / name for name in names if not _NOT_DATA.match(name))


def has_wildcard(pattern: str) -> bool:
    return "*" in pattern or "?" in pattern


class Patterns:
    """Patterns in the manner of .gitignore, in any letter case.

    Brackets are ordinary characters, since instruments put them in names. Plain names are looked
    up and not tried in turn, so a device sheet with a row per file costs linear time.
    """

    def __init__(self, patterns: Iterable[str]) -> None:
        self._plain: dict[str, list[int]] = defaultdict(list)
        self._wild: list[tuple[int, re.Pattern[str]]] = []
        for index, pattern in enumerate(patterns):
            pattern = pattern.lower().replace("\\", "/").removeprefix("./").rstrip("/")
            if has_wildcard(pattern):
                self._wild.append((index, _compile(pattern)))
            else:
                self._plain[pattern].append(index)

    def matching(self, path: str) -> list[int]:
        """The positions of the patterns that match a file or a folder above it."""
        if not self._plain and not self._wild:
            return []
        parts = path.lower().split("/")
        names = {*parts, *("/".join(parts[: end + 1]) for end in range(len(parts)))}
        found = [index for name in names for index in self._plain.get(name, ())]
        found += [index for index, pattern in self._wild if any(map(pattern.fullmatch, names))]
        return sorted(found)


def _compile(pattern: str) -> re.Pattern[str]:
    wildcards = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
    pieces = re.split(r"(\*\*/?|[*?])", re.sub(r"\*{3,}", "**", pattern))
    return re.compile("".join(wildcards.get(piece) or re.escape(piece) for piece in pieces))
