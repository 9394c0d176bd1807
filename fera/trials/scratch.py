"""A worker's private copy of the model's files, put back as it was before every trial."""

import os
import shutil
from collections import defaultdict
from pathlib import Path

from fera.trials.snapshot import Snapshot

# Copies are dated long ago, so that any change shows in a time stamp, however coarse the clock.
_OLD_TIME = 10**9


class Scratch:
    """To stay cheap in a crowded folder, it checks the folders, and only the files that the model touches."""

    def __init__(self, root: Path, snapshot: Snapshot) -> None:
        self.root = root
        self.home = root / snapshot.home
        self._contents = {str(root / name): content for name, content in snapshot.entries.items()}
        self._watched = {str(root / name) for name in snapshot.named} & self._contents.keys()
        self._children: dict[str, set[str]] = defaultdict(set)
        for path, content in self._contents.items():
            os.makedirs(path if content is None else os.path.dirname(path), exist_ok=True)
            if content is not None:
                self._write(path)

    def note(self, path: str) -> str:
        """Watch a path that the model has used. Returns its name in the snapshot, if it is in the copy."""
        if self._contents.get(path) is not None:
            self._watched.add(path)
        return Path(path).relative_to(self.root).as_posix() if Path(path).is_relative_to(self.root) else path

    def keep(self) -> None:
        """Take the present state, with whatever importing the model has made, as the one to return to."""
        for folder, folders, files in os.walk(self.root):
            self._children[folder] = {os.path.join(folder, name) for name in folders + files}
            os.utime(folder, (_OLD_TIME, _OLD_TIME))
        self._watched = {path for path in self._watched if not _changed(path)}

    def restore(self) -> None:
        for path in filter(_changed, self._watched):
            self._write(path)
        for folder in filter(_changed, self._children):  # parents come first
            os.makedirs(folder, exist_ok=True)
            present = {entry.path: entry.is_dir(follow_symlinks=False) for entry in os.scandir(folder)}
            for path in present.keys() - self._children[folder]:
                (shutil.rmtree if present[path] else os.unlink)(path)
            for path in self._children[folder] - present.keys():
                if self._contents.get(path) is not None:
                    self._write(path)
            os.utime(folder, (_OLD_TIME, _OLD_TIME))

    def _write(self, path: str) -> None:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        Path(path).unlink(missing_ok=True)
        Path(path).write_bytes(self._contents[path] or b"")
        os.utime(path, (_OLD_TIME, _OLD_TIME))


def _changed(path: str) -> bool:
    try:
        return os.stat(path).st_mtime != _OLD_TIME
    except FileNotFoundError:
        return True
