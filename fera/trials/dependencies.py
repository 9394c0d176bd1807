"""The files on which a model's outputs depend, and their digests."""

import hashlib
import os
from pathlib import Path

from fera.errors import FeraError
from fera.trials.outcome import Use
from fera.trials.snapshot import Snapshot, visible_entries

_LISTING = "/*"


class Dependencies:
    """A dependency's name is its path from the model's folder, so that the folder can move, or else its
    absolute path. A name that ends in /* stands for the names in a folder."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._home = Path(snapshot.root, snapshot.home)
        self._uses: set[Use] = set()
        self._latest: frozenset[Use] = frozenset()
        self.digests: dict[str, str] = {}

    def add(self, uses: frozenset[Use]) -> dict[str, str]:
        """Take in a trial's uses, and return the digests of the dependencies that are new."""
        if uses is self._latest or uses <= self._uses:
            return {}
        fresh, self._latest = uses - self._uses, uses
        if not self._uses:
            # A compiled library can read a file unseen, so whatever the source names counts as read.
            paths = self._snapshot.named - {path for how, path in uses if how == "written"}
            fresh |= {("read", path) for path in paths}
        self._uses |= fresh
        names = {self._name(path) + _LISTING * (how == "listed") for how, path in fresh if how != "written"}
        new = {name: self.digest(name) for name in names - self.digests.keys()}
        self.digests |= new
        return new

    def digest(self, name: str, from_disk: bool = False) -> str:
        path = Path(os.path.normpath(self._home / name.removesuffix(_LISTING)))
        if name.endswith(_LISTING):
            return _hash("\0".join(entry.name for entry in _listing(path)).encode(errors="replace"))
        if not from_disk and (content := self._snapshot.entries.get(self._entry(path))) is not None:
            return _hash(content)
        try:
            if path.is_file():
                with path.open("rb") as file:
                    return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            pass
        return ""

    def changed(self) -> list[str]:
        """The model's own files that are no longer as the trials found them."""
        own = (name for name in self.digests if not os.path.isabs(name) and not name.endswith(_LISTING))
        return sorted(name for name in own if self.digest(name, from_disk=True) != self.digests[name])

    def _name(self, path: str) -> str:
        full = Path(self._snapshot.root, path)
        copied = not os.path.isabs(path) or self._entry(full) in self._snapshot.entries
        return Path(os.path.relpath(full, self._home)).as_posix() if copied else path

    def _entry(self, path: Path) -> str:
        root = self._snapshot.root
        return path.relative_to(root).as_posix() if path.is_relative_to(root) else ""

    def check_copied(self, uses: frozenset[Use]) -> None:
        """Refuse to go on if the model looked in its scratch folder for a file that was not copied there."""
        for how, path in uses - self._uses:
            if how != "written" and not os.path.isabs(path):
                full = Path(self._snapshot.root, path)
                for wanted in _listing(full) if how == "listed" else filter(os.path.isfile, [full]):
                    if self._entry(wanted) not in self._snapshot.entries:
                        name = Path(os.path.relpath(wanted, self._home)).as_posix()
                        raise FeraError(
                            f"the model looks for {name}, which is not in the trials' copy of its folder; "
                            f'add it, or its folder, to [model] as files = ["{name}"]'
                        )


def _listing(folder: Path) -> list[Path]:
    """Empty folders are left out, since `results` is one until a run has filled it."""
    return [path for path in visible_entries(folder) if os.path.isfile(path) or visible_entries(path)]


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
