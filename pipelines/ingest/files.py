"""Finding the input files, and taking a copy of each that can't change while it is parsed."""

import glob
import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from pipelines.errors import InputError
from pipelines.store.claims import InputFile

#: What a folder is searched for. A file that is named outright may have any ending.
SUFFIXES = (".parquet", ".parq", ".pq", ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_BLOCK = 1 << 20


class ReadFailed(Exception):
    """A read that is worth trying again: the storage failed, or an input changed while it was read."""


class _Stamp(NamedTuple):
    inode: int
    size: int
    modified: int
    changed: int


def find_files(patterns: Iterable[str], key: str) -> list[Path]:
    """The files that the review file's `key` names, each once however many paths or links lead to it."""
    found: dict[object, Path] = {}
    for pattern in patterns:
        with _reading(Path(pattern)):
            files = _matches(pattern)
        if not files:
            problem = "holds no Parquet, CSV or Excel file" if Path(pattern).is_dir() else "no such file"
            raise InputError(f"{pattern}: {problem}. Check {key}; it is relative to the review file.")
        for file in files:
            with _reading(file):
                status = file.stat()
            found.setdefault((status.st_dev, status.st_ino) if status.st_ino else file.resolve(), file)
    return sorted(found.values())


def _matches(pattern: str) -> list[Path]:
    path = Path(pattern)
    if path.exists():
        return _within(path) if path.is_dir() else [path]
    # A folder that exists is taken literally, even if its name has brackets.
    root = next(parent for parent in path.parents if parent.exists())
    names = glob.glob(str(path.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    matches = [root / name for name in sorted(names) if not any(map(_is_hidden, Path(name).parts))]
    return [file for match in matches for file in (_within(match) if match.is_dir() else [match])]


def _within(folder: Path) -> list[Path]:
    def fail(error: OSError) -> None:
        raise error

    files = []
    for parent, folders, names in os.walk(folder, onerror=fail, followlinks=True):
        here = Path(parent).resolve()
        folders[:] = [
            name
            for name in sorted(folders)
            if not _is_hidden(name) and not here.is_relative_to(Path(parent, name).resolve())
        ]
        wanted = (name for name in sorted(names) if name.lower().removesuffix(".gz").endswith(SUFFIXES))
        files += [Path(parent, name) for name in wanted if not _is_hidden(name)]
    # Beside other formats, a .txt file is a note about them.
    return [file for file in files if file.suffix.lower() != ".txt"] or files


def _is_hidden(name: str) -> bool:
    """Dot files, Spark's markers and Excel's lock files."""
    return name.startswith((".", "~$")) or (name.startswith("_") and "=" not in name)


def short_names(files: list[Path]) -> list[str]:
    """Each file's path from the folder that holds them all; its whole path, if they are on different drives."""
    try:
        root = os.path.commonpath([file.parent for file in files])
    except ValueError:
        return [file.as_posix() for file in files]
    return [file.relative_to(root).as_posix() for file in files]


def hashed(path: Path, copy_to: Path | None = None) -> InputFile:
    """A file's SHA-256, and optionally a copy of exactly the bytes that were hashed."""
    digest = hashlib.sha256()
    with unchanged([path]), open(copy_to or os.devnull, "wb") as copy:  # noqa: PTH123
        for block in _blocks(path):
            digest.update(block)
            copy.write(block)
    return InputFile(path=str(path), sha256=digest.hexdigest())


def _blocks(path: Path) -> Iterator[bytes]:
    with _reading(path):
        if not path.is_file():
            raise InputError(f"{path}: not an ordinary file. Save its content to one, and name that.")
        with path.open("rb") as file:
            while block := file.read(_BLOCK):
                yield block


@contextmanager
def unchanged(files: list[Path]) -> Iterator[None]:
    """Raise `ReadFailed` if a file changes meanwhile, even in place of a complaint about its content."""

    def check() -> None:
        for file, stamp in zip(files, before, strict=True):
            if _stamp(file) != stamp:
                raise ReadFailed(f"{file} changed while it was read. Run again once it is complete.")

    before = [_stamp(file) for file in files]
    try:
        yield
    except InputError:
        check()
        raise
    check()


def _stamp(path: Path) -> _Stamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return _Stamp(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"{error.filename or path}: can't be read ({error.strerror}). Check the path and its permissions."
        ) from None
    except OSError as error:
        raise ReadFailed(f"{path}: the read failed ({error.strerror}).") from error
