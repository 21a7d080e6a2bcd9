"""Reading and writing whole files safely."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from pathlib import Path

from sosa_plugins._utils import limits

PathLike = str | os.PathLike[str]


def read(path: PathLike) -> bytes:
    path = _resolve(path)
    _check_size(path, path.stat().st_size)
    return path.read_bytes()


def write(path: PathLike, text: str) -> None:
    """Replace the file in one step, so that a crash leaves either the old one or the new."""
    path, data = _resolve(path), text.encode()
    _check_size(path, len(data))
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist")
    draft = path.with_name(f".{path.name[:50]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            with contextlib.suppress(OSError):  # there is no old file, or the disk has no modes
                shutil.copymode(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def _resolve(path: PathLike) -> Path:
    """The file that `path` names, behind any links."""
    resolved = Path(path).expanduser().resolve()
    if resolved.exists() and not resolved.is_file():
        raise ValueError(f"{path} is not a regular file")
    return resolved


def _check_size(path: Path, size: int) -> None:
    if size > limits.MOST_FILE_BYTES:
        raise ValueError(
            f"{path} is too large, {size:,} bytes: the limit is {limits.MOST_FILE_BYTES:,}"
        )
