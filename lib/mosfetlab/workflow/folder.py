"""An output folder that keeps its last contents until new ones are whole, and spares others' files.

A manifest lists the hash of each file that we wrote. Any other file, and any of ours that has
since been edited, is never replaced or removed.
"""

import contextlib
import json
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mosfetlab import _project
from mosfetlab.measurements import InputError
from mosfetlab.workflow.dependencies import digest

MANIFEST = ".mosfetlab.json"
DESCRIPTION = "wafer.yaml"


class OutputFolder:
    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: --out must be a folder, and this is a file")
        self.path = path
        try:
            manifest = json.loads((path / MANIFEST).read_text(encoding="utf-8"))
            self._hashes: dict[str, list[str]] = dict(manifest["files"])
            self._source = manifest["source"]
        except (OSError, ValueError, KeyError, TypeError):
            self._hashes, self._source = {}, ""

    def _ours(self, name: str) -> bool:
        path = self.path / name
        plain = Path(name).name == name and path.is_file() and not path.is_symlink()
        return plain and digest([path]) in self._hashes.get(name, [])

    def _foreign(self, name: str) -> bool:
        path = self.path / name
        return (path.exists() or path.is_symlink()) and not self._ours(name)

    def is_current(self, source: str) -> bool:
        return self._source == source and all(
            self._ours(n) for n in self._hashes if n != DESCRIPTION
        )

    def require_free(self, *names: str) -> None:
        if taken := [name for name in names if self._foreign(name)]:
            raise InputError(
                f"{self.path}: {', '.join(taken)} would be overwritten, and mosfetlab did not "
                "write what is there now. Move it, or choose another --out."
            )

    @contextlib.contextmanager
    def staging(self, source: str) -> Iterator[Path]:
        """A hidden folder to fill. Its files move into place if the block succeeds."""
        self.path.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".partial-", dir=self.path))
        try:
            yield stage
            self._install(stage, source)
        finally:
            shutil.rmtree(stage, ignore_errors=True)

    def _install(self, stage: Path, source: str) -> None:
        if self._foreign(DESCRIPTION) and (stage / DESCRIPTION).exists():
            (stage / DESCRIPTION).rename(stage / "wafer.inferred.yaml")  # it is there to be edited
        new = {path.name: [digest([path])] for path in sorted(stage.iterdir()) if path.is_file()}
        self.require_free(*new)
        stale = [name for name in self._hashes if name not in new and self._ours(name)]
        both = {name: self._hashes.get(name, []) + new.get(name, []) for name in (*new, *stale)}
        with _uninterrupted():
            self._record(both, "")  # so that even a power cut leaves every file known as ours
            for name in new:
                (stage / name).replace(self.path / name)
            for name in stale:
                (self.path / name).unlink()
            self._record(new, source)

    def _record(self, hashes: dict[str, list[str]], source: str) -> None:
        manifest = {"format": 1, "source": source, "files": hashes}
        _project.replace_text(self.path / MANIFEST, json.dumps(manifest, indent=1) + "\n")
        self._hashes, self._source = hashes, source


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if main else ()
    handlers: list[Any] = [signal.signal(number, signal.SIG_IGN) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers):
            signal.signal(number, handler)
