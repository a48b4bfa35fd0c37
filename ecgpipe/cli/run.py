"""`ecgpipe OVERRIDES`: one run or a sweep, under Hydra's own command line."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from ecgpipe.cli import terminal
from ecgpipe.cli.summary import summary
from ecgpipe.core.errors import EcgpipeError
from ecgpipe.pipeline import registry
from ecgpipe.pipeline.compose import job_of, prepare_hydra
from ecgpipe.pipeline.config_errors import explained
from ecgpipe.pipeline.runner import execute, settle


class JobFailed(Exception):
    """Tells Hydra of a failure whose message has been shown."""


def main(arguments: list[str]) -> int:
    terminal.attach()
    prepare_hydra(arguments)
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises, instead of printing a traceback
    # Hydra refuses a flag between two overrides.
    sys.argv = ["ecgpipe", *sorted(arguments, key=lambda word: word not in ("-m", "--multirun"))]
    try:
        with explained():
            hydra.main(str(registry.CONF), "config", version_base="1.3")(run_job)()
    except JobFailed:
        return 1
    return 0


def run_job(config: DictConfig) -> float | None:
    """Return the balanced accuracy, for sweepers. A launcher may call this in another process."""
    terminal.attach()
    settings = HydraConfig.get()
    folder = Path(settings.runtime.output_dir)
    os.chdir(settings.runtime.cwd)  # relative paths mean the same under hydra.job.chdir
    try:
        result = execute(job_of(config, settings, folder))
    except (EcgpipeError, OSError) as error:
        terminal.show_error(error)
        settle()
        with suppress(OSError):
            folder.rmdir()  # empty if the job was refused
        # Hydra adds a line that names the job, which only a sweep needs.
        raise (SystemExit(1) if settings.mode == RunMode.RUN else JobFailed) from None
    print(summary(result), flush=True)
    return result.metrics.get("balanced_accuracy")
