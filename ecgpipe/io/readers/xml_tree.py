"""Parsing XML from an untrusted file. Entities are refused, and nothing is fetched."""

import re
from typing import BinaryIO
from xml.etree.ElementTree import Element

from ecgpipe.core.errors import DataError
from ecgpipe.io.readers.limits import MAX_DEPTH
from ecgpipe.io.text import decoded

MAX_ELEMENTS = 5_000_000


def has_element(start: bytes, tag: str) -> bool:
    """Return whether the first bytes of a file are XML with an element of this name."""
    text = decoded(start).lstrip()
    return text.startswith("<") and bool(re.search(rf"<(\w{{1,20}}:)?{tag}[\s>]", text))


def parse_xml(file: BinaryIO) -> Element:
    """Return the root element, with the namespaces removed from all tags."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    depth = 0
    try:
        for count, (event, element) in enumerate(iterparse(file, ("start", "end"))):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH or count > 2 * MAX_ELEMENTS:
                raise DataError(
                    f"The XML exceeds the limits of {MAX_DEPTH} levels of nesting and "
                    f"{MAX_ELEMENTS:,} elements."
                )
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException as error:
        raise DataError("The XML declares entities, which are never expanded.") from error
    root: Element = element
    return root
