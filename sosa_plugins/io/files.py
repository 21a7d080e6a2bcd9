"""Reading and writing files so that neither a crash nor another writer loses anything."""

from __future__ import annotations

import contextlib
import glob
import itertools
import os
import secrets
import shutil
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

PathLike = str | os.PathLike[str]

# Seconds to wait for another writer, which needs a few at the very most.
PATIENCE = 120
# The longest name that leaves room for what a helper file adds to it.
LONGEST_NAME = 50


def resolve(path: PathLike) -> Path:
    """The file that `path` names, behind any links."""
    resolved = Path(path).expanduser().resolve()
    if resolved.exists() and not resolved.is_file():
        raise ValueError(f"{path} is not a regular file")
    return resolved


def read(path: Path, most: int) -> bytes:
    check_size(path, path.stat().st_size, most)
    return path.read_bytes()


def check_size(path: Path, size: int, most: int) -> None:
    if size > most:
        raise ValueError(f"{path} is too large, {size:,} bytes: the limit is {most:,}")


@contextlib.contextmanager
def locked(path: Path, purpose: str = "write", seconds: float = PATIENCE) -> Iterator[None]:
    """Be the only one to use a writable `path` for this purpose, or raise a TimeoutError.

    The operating system holds the lock, so it ends with its process.
    """
    from filelock import FileLock, Timeout  # slow to import, and most runs write no file

    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist")
    # Replacing a file needs no permission on it, and the superuser needs none at all.
    if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise PermissionError(f"cannot write {path}: it is read-only")
    marker = _hidden(path, f"{purpose}.lock")
    try:
        held = FileLock(marker, timeout=seconds).acquire()
    except Timeout:
        raise TimeoutError(f"{path} is in use by another run; wait, or use another path") from None
    with held:
        try:
            yield
        finally:
            # Safe while it is held: filelock starts again if its file has gone.
            with contextlib.suppress(OSError):
                marker.unlink()


def replace(path: Path, data: bytes, like: Path | None = None) -> None:
    """Write a file in one step, so that a crash leaves either the old one or the new.

    The caller has locked `like`, which is `path` by default and lends its permissions.
    """
    like = like or path
    for stale in path.parent.glob(f"{glob.escape(_hidden(like, '').name)}{'[0-9a-f]' * 8}.tmp"):
        with contextlib.suppress(OSError):
            stale.unlink()
    draft = _hidden(like, f"{secrets.token_hex(4)}.tmp")
    try:
        draft.touch(exist_ok=False)
        with contextlib.suppress(OSError):  # there is no old file, or the disk has no modes
            shutil.copymode(like, draft)
        append(draft, data)
        os.replace(draft, path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def append(path: Path, data: bytes) -> None:
    with path.open("ab") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def set_aside(
    path: Path, data: bytes, covers: Callable[[bytes, bytes], bool] = bytes.__eq__
) -> Path:
    """Keep `data`, which a locked `path` is about to lose, in a file beside it.

    `covers` says whether its first argument holds all that the second does, so one copy will do.
    """
    copies = (path.with_stem(f"{_short(path.stem)}.kept-{n}") for n in itertools.count(1))
    while (copy := next(copies)).exists():
        with contextlib.suppress(OSError):
            if covers(kept := copy.read_bytes(), data):
                return copy
            if covers(data, kept) and copy.stat().st_mode & 0o222:
                break
    replace(copy, data, like=path)
    return copy


def _hidden(path: Path, ending: str) -> Path:
    return path.with_name(f".{_short(path.name)}.{ending}")


def _short(name: str) -> str:
    if len(name) <= LONGEST_NAME:
        return name
    return f"{name[:LONGEST_NAME]}-{zlib.crc32(os.fsencode(name)):x}"
