"""What a file's path and the wafer description say about it."""

import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ._names import combine, device_in, is_only_facts, match_pattern, place, stem
from ._record import Facts, Record
from ._wafer import Wafer


@dataclass(frozen=True)
class Context:
    wafer: Wafer
    path: Path
    label: str
    overrides: Facts

    def layers(self, record: Record, one_of_several: bool) -> list[Facts]:
        """All that is stated about a record, strongest first."""
        folders = _telling_folders(self.path.parts[:-1], self.wafer.root)
        name = stem(self.path.name)
        # Among several sheets or records, each one's own name knows best.
        order = (name, record.part) if one_of_several else (record.part, name)
        named, unitless = combine((*folders, *order))
        matched = self._matched(record)
        strong = [_with_vs(self.overrides), record.facts, matched]
        if assumed := [key for key in unitless if not any(key in layer for layer in strong)]:
            record.warnings.append(
                f"its name gives no unit, so {place({key: named[key] for key in assumed})} was "
                "taken as micrometres; a name_pattern in wafer.yaml states the units"
            )

        detail = [device_in(record.part) * one_of_several, record.facts.get("place", "")]
        device = ":".join(filter(None, [self._device(matched), *detail]))
        return [*strong[:2], matched | {"device": device}, named, _with_vs(self.wafer._defaults)]

    def _matched(self, record: Record) -> Facts:
        if not (pattern := self.wafer._name_pattern):
            return {}
        if (facts := match_pattern(pattern, self.path.as_posix())) is None:
            record.warnings.append("its name does not match the name_pattern of wafer.yaml")
        return facts or {}

    def _device(self, matched: Facts) -> str:
        *folders, name = self.label.split("/")[self.wafer._shared_folders :] or [self.path.name]
        parts = [device_in(part) for part in (*folders, stem(name))]
        if "device" in matched:
            own = "_".join(filter(None, [matched["device"], place(matched)]))
            parts = [*parts[: -1 - self.wafer._name_pattern.count("/")], own]
        nearest = (device_in(parent.name) for parent in self.path.parents)
        return "/".join(filter(None, parts)) or next(filter(None, nearest), stem(name))


def _with_vs(settings: Facts) -> Facts:
    return (
        settings | {"vs": settings["source_voltage"]} if "source_voltage" in settings else settings
    )


@lru_cache(maxsize=256)
def _telling_folders(parts: tuple[str, ...], root: Path) -> tuple[str, ...]:
    """The file's own folder, those of the wafer, and any above that are nothing but a fact."""
    folder = Path(os.path.normpath(Path(*parts)))
    inside = len(root.parts) if folder.is_relative_to(root) else len(folder.parts)
    return tuple(n for i, n in enumerate(folder.parts, 1) if i >= inside or is_only_facts(n))
