"""Small text files, however an editor saved them."""

import codecs
from pathlib import Path

from ecgpipe.core.errors import DataError

UTF_16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from error
    return data.decode("utf-16" if data.startswith(UTF_16) else "utf-8-sig", errors="replace")
