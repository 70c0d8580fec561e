"""The folder that holds one remote's state: one process at a time, and no half-written file."""

import os
import sys
from pathlib import Path
from typing import BinaryIO

from devices.firmware.errors import SetupError


class StateFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.mkdir(parents=True, exist_ok=True)
            self._lock = (path / "lock").open("ab")
        except FileExistsError:
            raise SetupError(f"{path} is a file, not a folder.") from None
        except OSError as error:
            raise SetupError(f"Cannot keep the remote's state in {path}: {error.strerror}.") from None
        try:
            _lock(self._lock)
        except OSError:
            self._lock.close()
            raise SetupError(f"Another remote is already running on the folder {path}.") from None

    def replace(self, name: str, content: bytes) -> None:
        """Write a file so that a power cut leaves either the old one or the new one."""
        draft = self.path / f"{name}.new"
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.path / name)
        if sys.platform != "win32":
            # The rename is on the card only once the folder itself is.
            folder = os.open(self.path, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def patch(self, name: str, offset: int, content: bytes) -> None:
        """Change a few bytes in place, and return only when they are on the card."""
        with (self.path / name).open("r+b", buffering=0) as file:
            file.seek(offset)
            file.write(content)
            getattr(os, "fdatasync", os.fsync)(file.fileno())

    def close(self) -> None:
        self._lock.close()


def _lock(file: BinaryIO) -> None:
    # The system drops these locks with the process, so none is left behind by kill -9 or a power cut.
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
