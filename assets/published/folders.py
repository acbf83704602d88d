"""Replacing a folder of results in one step, so that a reader or a kill never meets half of it."""

import ctypes
import os
import shutil
import stat
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

Undo = Callable[[], object]


def aside(staged: Path) -> Path:
    """Where the old folder waits for the commit, unless the system can exchange two folders."""
    return staged.with_name(f"{staged.name}.aside")


def start(staged: Path, target: Path) -> None:
    """Make `staged` an empty folder, and clear up after a swap that ended between its renames."""
    if aside(staged).exists() and not target.exists():
        aside(staged).rename(target)
    discard(staged)
    discard(aside(staged))
    staged.mkdir(parents=True)


def discard(path: Path) -> None:
    """Delete a working copy as far as possible. It may hold users' read-only files, which Windows would keep."""
    is_folder = path.is_dir() and not path.is_symlink()
    for each in (path, *(path.rglob("*") if is_folder else ())):
        if not each.is_symlink():
            with suppress(OSError):
                each.chmod(stat.S_IRWXU)
    if is_folder:
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()


def flush(staged: Path) -> None:
    """Get the files onto the disk, and leave out empty folders."""
    for path in staged.iterdir():
        if path.is_dir():
            flush(path)
            if not any(path.iterdir()):
                path.rmdir()
        else:
            with path.open("rb+") as file:
                os.fsync(file.fileno())


def displace(staged: Path, target: Path, ours: Collection[Path]) -> Undo:
    """Copy the files that users put in `target` into `staged`, and move `target` out of the way.

    Where the system can, `staged` takes its place in the same step. After an error both are as they were, so another
    try copies what a user has saved since.
    """
    copies = {path: staged / path.relative_to(target) for path in _users_files(staged, target, ours)}
    try:
        for path, copy in copies.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir() and not path.is_symlink():
                shutil.copytree(path, copy, symlinks=True)
            else:
                shutil.copy2(path, copy, follow_symlinks=False)
        if _swap_atomically(staged, target):
            return partial(_swap_back, staged, target)
        return move(target, aside(staged))
    except OSError:
        for copy in copies.values():
            discard(copy)
        raise


def move(folder: Path, to: Path) -> Undo:
    to.parent.mkdir(parents=True, exist_ok=True)
    folder.rename(to)
    return partial(to.rename, folder)


def open_files(folder: Path) -> list[Path]:
    """Those that other programs hold. Windows refuses to rename one, even to its own name, or any folder above it."""
    held = []
    for path in sorted(folder.rglob("*")):
        try:
            if path.is_file() and not path.name.startswith("~$"):  # Excel's note of who has the workbook open
                path.rename(path)
        except PermissionError:
            held.append(path)
        except OSError:
            continue
    return held


def _users_files(staged: Path, target: Path, ours: Collection[Path]) -> Iterator[Path]:
    """Paths in `ours` are not users' files: they go unless they were staged again."""
    for path in target.iterdir():
        if path not in ours and not (staged / path.name).exists():
            yield path
        elif path.is_dir():
            yield from _users_files(staged / path.name, path, ours)


def _swap_back(staged: Path, target: Path) -> None:
    if not _swap_atomically(staged, target):
        raise OSError("the earlier folder could not be put back")


def _swap_atomically(first: Path, second: Path) -> bool:
    """Python has no call for this, but Linux and macOS do. Windows and some network file systems cannot."""
    if sys.platform == "win32":
        return False
    libc, names = ctypes.CDLL(None), (os.fsencode(first), os.fsencode(second))
    exchange, working_folder = 2, -100  # RENAME_EXCHANGE or RENAME_SWAP; AT_FDCWD
    if hasattr(libc, "renameat2"):
        return bool(libc.renameat2(working_folder, names[0], working_folder, names[1], exchange) == 0)
    return hasattr(libc, "renamex_np") and libc.renamex_np(*names, exchange) == 0
