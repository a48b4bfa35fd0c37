"""Running a library's parser in a process of its own, with limits on its time and memory.

Some parsers allocate or loop as a damaged header tells them to, or end the whole process.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ecgpipe.core.errors import DataError

BASE_S, S_PER_MB = 20, 2
BASE_BYTES, BYTES_PER_BYTE = 3 * 2**30, 100


def run_isolated(function: Callable[..., None], kind: str, path: Path, *arguments: object) -> bytes:
    """Call `function(path, *arguments)` in a new process, and return what it writes as output.

    The arguments must fit in JSON. If the call fails, the file is reported as not of this `kind`.
    """
    size = path.stat().st_size
    limit_s, limit_bytes = BASE_S + S_PER_MB * size / 1e6, BASE_BYTES + BYTES_PER_BYTE * size
    call = [f"{function.__module__}.{function.__name__}", limit_bytes, str(path), *arguments]
    package_folder = str(Path(__file__).parents[3])
    search_path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), package_folder]))
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": search_path}
    try:
        command = [sys.executable, "-P", "-m", __name__, json.dumps(call)]
        done = subprocess.run(command, capture_output=True, timeout=limit_s, env=environment)
    except subprocess.TimeoutExpired:
        raise DataError(f"The file is damaged: reading it took over {limit_s:.0f} s.") from None
    if done.returncode:
        raise DataError(
            f"The file is damaged or protected, claims too much memory, or is not {kind} data."
        )
    return done.stdout


def _main(target: str, limit_bytes: int, path: str, *arguments: object) -> None:
    from ecgpipe.core.entries import imported

    with suppress(ImportError, OSError, ValueError):  # only Linux enforces this limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limit_bytes, limit_bytes))
    imported(target)(Path(path), *arguments)


if __name__ == "__main__":
    _main(*json.loads(sys.argv[1]))
