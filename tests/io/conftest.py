import warnings

import pytest

import ecgpipe


@pytest.fixture
def read():
    """Read a file, and return the recording and all warnings as one text."""

    def call(path, **options):
        with warnings.catch_warnings(record=True, action="always") as caught:
            return ecgpipe.read(path, **options), " ".join(str(one.message) for one in caught)

    return call
