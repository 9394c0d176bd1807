"""A worker's private copy of the model's files, put back as it was before every trial."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from fera.trials.snapshot import Snapshot

# Copies are dated long ago, so that any write shows in the time stamp, however coarse the clock.
_OLD_TIME = 10**9


class Scratch:
    def __init__(self, root: Path, snapshot: Snapshot) -> None:
        self.root = root
        self.home = root / snapshot.home
        self._contents = {str(root / name): content for name, content in snapshot.entries.items()}
        self.home.mkdir(parents=True)
        for path in self._contents:
            self._write(path)
        self._expected: dict[str, tuple[int, int] | None] = {}

    def name_of(self, path: str) -> str:
        """A path in the copy as the snapshot names it; any other path unchanged."""
        return Path(path).relative_to(self.root).as_posix() if Path(path).is_relative_to(self.root) else path

    def keep(self) -> None:
        """Take the present state, with whatever importing the model has made, as the one to return to."""
        self._expected = {entry.path: _stamp(entry) for entry in _walk(str(self.root))}

    def restore(self) -> None:
        intact = set()
        for entry in _walk(str(self.root)):
            if entry.path not in self._expected:
                _remove(entry)
            elif _stamp(entry) == self._expected[entry.path]:
                intact.add(entry.path)
        if len(intact) < len(self._expected):
            for path, stamp in self._expected.items():
                if path not in intact and (path in self._contents or stamp is None):
                    self._write(path)
            self.keep()

    def _write(self, path: str) -> None:
        content = self._contents.get(path)
        os.makedirs(path if content is None else os.path.dirname(path), exist_ok=True)
        if content is not None:
            Path(path).unlink(missing_ok=True)
            Path(path).write_bytes(content)
            os.utime(path, (_OLD_TIME, _OLD_TIME))


def _walk(folder: str) -> Iterator[os.DirEntry[str]]:
    try:
        entries = list(os.scandir(folder))
    except FileNotFoundError:
        return
    for entry in entries:
        yield entry
        if entry.is_dir(follow_symlinks=False):
            yield from _walk(entry.path)


def _stamp(entry: os.DirEntry[str]) -> tuple[int, int] | None:
    if entry.is_dir(follow_symlinks=False):
        return None
    status = entry.stat(follow_symlinks=False)
    return status.st_size, status.st_mtime_ns


def _remove(entry: os.DirEntry[str]) -> None:
    if entry.is_dir(follow_symlinks=False):
        shutil.rmtree(entry.path)
    else:
        os.unlink(entry.path)
