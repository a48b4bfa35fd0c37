"""Cells of the tables that users open in a spreadsheet."""

import re
from typing import Any

NUMBER = re.compile(r"-[\d.]+(e[-+]?\d+)?")


def as_text(value: Any) -> Any:
    """A spreadsheet would run a cell that begins like a formula."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return value if NUMBER.fullmatch(value) else f"'{value}"
    return value
