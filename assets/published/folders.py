"""Replacing a folder of results in one step, so that a reader or a kill never meets half of it."""

import ctypes
import os
import shutil
import stat
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path


def start(staged: Path, target: Path) -> None:
    """Make `staged` an empty folder, and clear up after a swap that was killed between its renames."""
    if _aside(staged).exists() and not target.exists():
        _aside(staged).rename(target)
    discard(staged)
    discard(_aside(staged))
    staged.mkdir(parents=True)


def discard(folder: Path) -> None:
    """Delete a working folder as far as possible. It may hold users' read-only files, which Windows would keep."""
    for path in folder.rglob("*"):
        if not path.is_symlink():
            with suppress(OSError):
                path.chmod(stat.S_IRWXU)
    shutil.rmtree(folder, ignore_errors=True)


def complete(staged: Path, target: Path, ours: Collection[Path] = ()) -> None:
    """Carry over the files that users put in `target`, and get the staged ones onto the disk.

    Paths in `ours` are not users' files: they go unless they were staged again.
    """
    for path in staged.iterdir():
        if path.is_dir():
            complete(path, target / path.name, ours)
            if not any(path.iterdir()):
                path.rmdir()
        else:
            with path.open("rb+") as file:
                os.fsync(file.fileno())
    for path in target.iterdir() if target.is_dir() else ():
        if path in ours or (staged / path.name).exists():
            continue
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, staged / path.name, symlinks=True)
        else:
            shutil.copy2(path, staged / path.name, follow_symlinks=False)


def swap(first: Path, second: Path) -> None:
    """Give each folder the other's name. Either may be absent, and swapping again undoes it."""
    second.parent.mkdir(parents=True, exist_ok=True)
    if not first.exists():
        second.rename(first)
    elif not second.exists():
        first.rename(second)
    elif not _swap_atomically(first, second):
        aside = _aside(first)
        second.rename(aside)
        try:
            first.rename(second)
        except OSError:
            aside.rename(second)
            raise
        aside.rename(first)


def _aside(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.aside")


def _swap_atomically(first: Path, second: Path) -> bool:
    """Python has no call for this, but Linux and macOS do. Windows and some network file systems cannot."""
    if sys.platform == "win32":
        return False
    libc, names = ctypes.CDLL(None), (os.fsencode(first), os.fsencode(second))
    exchange, working_folder = 2, -100  # RENAME_EXCHANGE or RENAME_SWAP; AT_FDCWD
    if hasattr(libc, "renameat2"):
        return bool(libc.renameat2(working_folder, names[0], working_folder, names[1], exchange) == 0)
    return hasattr(libc, "renamex_np") and libc.renamex_np(*names, exchange) == 0
