"""The reader for NumPy's .npy files. The array is memory-mapped, and is never unpickled."""

from pathlib import Path

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Channel, Request
from ecgpipe.io.readers.limits import check_length, parsed_as
from ecgpipe.io.readers.matrices import channels_of


class NumpyReader:
    """Reads a vector, or a matrix of signals in either orientation."""

    suffixes = (".npy",)

    def recognises(self, path: Path, start: bytes) -> bool:
        return start.startswith(b"\x93NUMPY")

    def channels(self, path: Path, request: Request) -> list[Channel]:
        """Return the channels of a .npy file, after checking its header against its size."""
        with parsed_as("NumPy"), path.open("rb") as file:
            is_v1 = np.lib.format.read_magic(file) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0
                if is_v1
                else np.lib.format.read_array_header_2_0
            )
            shape, _, dtype = read(file)
            check_length(max(shape, default=0))
            if dtype.hasobject:
                raise DataError(
                    "The file holds pickled objects, which are never loaded. Save a numeric array."
                )
            if path.stat().st_size - file.tell() < np.prod(shape, dtype=float) * dtype.itemsize:
                raise DataError(f"The file is truncated: its header promises the shape {shape}.")
            array = np.load(path, mmap_mode="r", allow_pickle=False)
        return channels_of(array, request)
