"""`fera new`."""

import shlex
import tomllib
from argparse import Namespace
from pathlib import Path

import fera
from fera.errors import FeraError, suggestion
from fera.report.text import printable, table


def execute(arguments: Namespace) -> int:
    examples = {path.parent.name: path.parent for path in sorted(_bundled("models").glob("*/*.toml"))}
    if not arguments.example:
        rows = [
            [name, study.name, tomllib.loads(study.read_text("utf-8")).get("title", "")]
            for name, folder in examples.items()
            for study in sorted(folder.glob("*.toml"))
        ]
        print(table(["example", "study", "title"], rows) + "\n\nCopy one out with: fera new EXAMPLE [DIR]")
        return 0
    if arguments.example not in examples:
        raise FeraError(f"there is no example {arguments.example}{suggestion(arguments.example, examples)}")
    source, target = examples[arguments.example], Path(arguments.folder or arguments.example)
    files = {path.name: path.read_bytes() for path in sorted(source.iterdir()) if path.is_file()}
    _write_new(target, files)
    commands = [
        f"  fera run {shlex.quote((target / name).as_posix())}" for name in files if name.endswith(".toml")
    ]
    print(printable("\n".join([f"Copied {arguments.example} to {target}. Next:", *commands])))
    return 0


def _bundled(name: str) -> Path:
    """A folder of examples: inside the package when installed, beside it in a checkout."""
    package = Path(fera.__file__).parent
    return package / "bundled" / name if (package / "bundled").is_dir() else package.parent / name


def _write_new(folder: Path, files: dict[str, bytes]) -> None:
    if taken := [name for name in files if (folder / name).exists()]:
        raise FeraError(
            f"{folder} already holds {', '.join(taken)}; nothing was written, choose another folder"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise FeraError(f"cannot write to {folder}: {error.strerror}") from error
