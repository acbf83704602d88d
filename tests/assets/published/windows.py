"""Windows' rules for a file that another program has open, which Linux and macOS do not have."""

import os
from pathlib import Path

from assets.published import folders


def open_in_excel(monkeypatch, *paths):
    """Returns the set of open files. Neither they nor a folder above them can be renamed until they are taken out."""
    held, real = set(paths), os.rename

    def rename(source, destination):
        if any(path.is_relative_to(Path(source)) for path in held):
            raise PermissionError(13, "Access is denied", str(source))
        real(source, destination)

    monkeypatch.setattr(folders, "_swap_atomically", lambda *_: False)
    monkeypatch.setattr(os, "rename", rename)
    return held
