"""The files of a model, read once at the start of a run."""

import ast
import os
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fera.trials.assignments import parse_script

MEGABYTE = 1 << 20
# What is taken from a folder, as (entries, bytes): modest for one that only happens to hold the model,
# generous for one that the model names.
NEARBY_BUDGET = (300, 20 * MEGABYTE)
NAMED_BUDGET = (3000, 200 * MEGABYTE)
LEVELS_ABOVE = 2
STORE_NAME = "trials.sqlite"


@dataclass(frozen=True)
class Snapshot:
    """Files and folders by their POSIX path below `root`; a folder's content is None.

    Trials run in a copy of `home`. `named` holds the paths that the model's source spells out.
    """

    root: str
    home: str
    entries: Mapping[str, bytes | None] = field(repr=False)
    named: frozenset[str]


def take_snapshot(home: Path, source: Path | None, words: Iterable[str], extra: Iterable[Path]) -> Snapshot:
    """Read the model's source, whatever it or `words` name, all of `extra`, and the small files around it."""
    folders = list(dict.fromkeys([home, *([source.parent] if source else [])]))
    reader = _Reader(folders)
    if source:
        reader.add(source, follow=True)
    reader.follow(words, home)
    for path in extra:
        reader.add_whole(path)
    for folder in folders:
        reader.add_folder(folder, NEARBY_BUDGET)
    near = [path for path in reader.entries if path.anchor == home.anchor]
    root = Path(os.path.commonpath([_ancestors(home)[-1], *near]))
    return Snapshot(
        str(root),
        home.relative_to(root).as_posix(),
        {path.relative_to(root).as_posix(): reader.entries[path] for path in sorted(near)},
        frozenset(p.relative_to(root).as_posix() for p in reader.named if p.is_relative_to(root)),
    )


def visible_entries(folder: Path) -> list[Path]:
    """What a folder holds, less hidden files, caches, environments and fera's own results."""
    try:
        return [path for path in sorted(folder.iterdir()) if not _is_clutter(path)]
    except OSError:
        return []


def _is_clutter(path: Path) -> bool:
    if path.name.startswith(".") or path.name in ("__pycache__", "node_modules"):
        return True
    return any(os.path.exists(path / marker) for marker in ("pyvenv.cfg", "conda-meta", STORE_NAME))


def _ancestors(folder: Path) -> list[Path]:
    return [folder, *folder.parents[:LEVELS_ABOVE]]


class _Reader:
    def __init__(self, folders: list[Path]) -> None:
        self.folders = folders
        self.entries: dict[Path, bytes | None] = dict.fromkeys(folders)
        self.named: set[Path] = set()
        self._followed: set[Path] = set()

    def add(self, path: Path, follow: bool = False) -> None:
        try:
            content = self.entries.get(path) or path.read_bytes()
        except OSError:
            return
        self.entries[path] = content
        if follow and path.suffix == ".py" and path not in self._followed:
            self._followed.add(path)
            texts, modules = _words_in(content)
            self.follow(texts, path.parent)
            self._follow_imports(modules, path.parent)

    def add_whole(self, path: Path) -> None:
        if path.is_dir():
            self.entries[path] = None
            for entry in visible_entries(path):
                self.add_whole(entry)
        else:
            self.add(path, follow=True)
            self.named.add(path)

    def add_folder(self, top: Path, budget: tuple[int, int]) -> None:
        entries_left, bytes_left = budget
        self.entries[top] = None
        queue = deque([top])
        while queue and entries_left > 0:
            for path in sorted(visible_entries(queue.popleft()), key=lambda p: p.suffix != ".py"):
                if entries_left <= 0:
                    break
                entries_left -= 1
                if os.path.isdir(path):
                    self.entries[path] = None
                    queue.append(path)
                elif os.path.isfile(path) and (size := path.stat().st_size) <= bytes_left:
                    bytes_left -= size
                    self.add(path)

    def follow(self, words: Iterable[str], beside: Path) -> None:
        """Take the files and folders that these strings name as relative paths."""
        for word in words:
            if not word.strip("./\\ ") or len(word) > 200 or not word.isprintable() or os.path.isabs(word):
                continue
            for base in dict.fromkeys([*self.folders, beside]):
                path = Path(os.path.normpath(base / word))
                if path.suffix[1:2].isalpha() and " " not in path.suffix and not os.path.isdir(path):
                    self.named.add(path)
            # Folders above count too, for Path(__file__).parent.parent / "data".
            for base in dict.fromkeys([*self.folders, *_ancestors(beside)]):
                if self._take(Path(os.path.normpath(base / word))):
                    break

    def _follow_imports(self, modules: Iterable[str], beside: Path) -> None:
        known = [path for path, content in self.entries.items() if content is None]
        for base in dict.fromkeys([beside, *beside.parents[:1], *known]):
            for module in modules:
                path = base / module.replace(".", "/")
                self.add(path.with_name(path.name + ".py"), follow=True)
                if os.path.isfile(path / "__init__.py") and module.split(".")[0] != "fera":
                    self._take(path)
                    self.add(path / "__init__.py", follow=True)

    def _take(self, path: Path) -> bool:
        if os.path.isfile(path):
            self.add(path, follow=True)
        elif os.path.isdir(path) and not any(folder.is_relative_to(path) for folder in self.folders):
            if path not in self._followed and not _is_clutter(path):
                self._followed.add(path)
                self.add_folder(path, NAMED_BUDGET)
        else:
            return False
        return True


def _words_in(source: bytes) -> tuple[list[str], list[str]]:
    """The string literals and the imported modules of a Python file."""
    try:
        nodes = list(ast.walk(parse_script(source, "")))
    except (SyntaxError, ValueError):
        return [], []
    texts = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    return sorted(texts), sorted({module for node in nodes for module in _imported_by(node)})


def _imported_by(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        package = [node.module] if node.module else []
        yield from package
        yield from (".".join([*package, alias.name]) for alias in node.names if alias.name != "*")
