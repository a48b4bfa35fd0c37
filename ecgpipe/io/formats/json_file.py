"""The reader for JSON and JSON Lines."""

import json
import re
from pathlib import Path
from typing import Any

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Channel, Request
from ecgpipe.io.readers.limits import MAX_DEPTH, MAX_DOCUMENT_BYTES, check_size
from ecgpipe.io.readers.trees import channels_in_tree
from ecgpipe.io.text import decoded, read_text

OBJECT_START = re.compile(r'\s*(\[\s*)?\{\s*"')


class JsonReader:
    """Reads lists of samples, of rows or of packets, wherever they lie in the document."""

    suffixes = (".json", ".jsonl", ".ndjson")
    shares_suffixes = True

    def recognises(self, path: Path, start: bytes) -> bool:
        text = decoded(start)
        if path.suffix.lower() in self.suffixes:
            return text.lstrip().startswith(("{", "["))
        # A table may have one line of JSON above its rows.
        first, _, rest = text.partition("\n")
        return bool(OBJECT_START.match(text)) and not (
            first.rstrip().endswith("}") and "{" not in rest and rest.strip()
        )

    def channels(self, path: Path, request: Request) -> list[Channel]:
        check_size(path, MAX_DOCUMENT_BYTES)
        try:
            document = _parsed(read_text(path).removeprefix("\ufeff"))
        except RecursionError:
            raise DataError(f"The file is nested more than {MAX_DEPTH} levels deep.") from None
        except json.JSONDecodeError as error:
            raise DataError(
                f"The file is truncated or is not valid JSON ({error.msg}: line {error.lineno:,})."
            ) from None
        return channels_in_tree(document, request)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return json.loads("[" + ",\n".join(line for line in text.split("\n") if line.strip()) + "]")
