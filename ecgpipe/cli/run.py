"""`ecgpipe OVERRIDES`: start a single run or a sweep through Hydra's command line."""

import argparse
import os
import sys
from contextlib import suppress
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from ecgpipe.cli import sweep, terminal
from ecgpipe.cli.summary import summary
from ecgpipe.config import registry, user_folder
from ecgpipe.config.compose import job_of, prepare_hydra
from ecgpipe.config.errors import explained
from ecgpipe.core.errors import ConfigError, EcgpipeError
from ecgpipe.experiment.runner import execute
from ecgpipe.experiment.sweep.validation import first_value
from ecgpipe.tracking.objective import for_sweeper
from ecgpipe.tracking.store import tracking_uri
from ecgpipe.tracking.tracker import tracker

MULTIRUN_FLAGS = ("-m", "--multirun")


def main(arguments: list[str]) -> int:
    """Pass the arguments to Hydra, which calls `run_job` for each job; return the exit status."""
    terminal.attach(each_once=True)
    flags = _flags(arguments)
    if flags.config_path:
        user_folder.checked(registry.CONF / flags.config_path)
    prepare_hydra(arguments, flags.config_dir)
    if flags.config_dir:
        user_folder.warn_of_hidden_config(Path(flags.config_dir))
    if flags.multirun and (flags.cfg or flags.info):
        arguments = _first_job(arguments)
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises, instead of printing a traceback
    # Move the multirun flag to the front, because Hydra refuses a flag between two overrides.
    sys.argv = ["ecgpipe", *sorted(arguments, key=lambda word: word not in MULTIRUN_FLAGS)]
    try:
        with explained():
            hydra.main(str(registry.CONF), "config", version_base="1.3")(run_job)()
    except sweep.SweepRefused as refusal:
        raise refusal.error from None
    except BaseException as error:
        launched = sweep.active_sweep.folder is not None
        with suppress(OSError):  # a full disk must not hide the first error
            sweep.finish(error)
        if launched and isinstance(error, Exception) and not isinstance(error, EcgpipeError):
            raise ConfigError(f"The sweep stopped. {terminal.message_of(error)}") from error
        raise
    return sweep.finish(None)


def _flags(arguments: list[str]) -> argparse.Namespace:
    """Return those of Hydra's flags that matter before Hydra starts."""
    parser = argparse.ArgumentParser("ecgpipe", add_help=False)
    for names in (("--config-dir", "-cd"), ("--config-path", "-cp"), ("--config-name", "-cn")):
        parser.add_argument(*names)
    parser.add_argument("--cfg", "-c")
    parser.add_argument("--info", "-i", nargs="?", const="all")
    parser.add_argument("--multirun", "-m", action="store_true")
    return parser.parse_known_args(arguments)[0]


def _first_job(arguments: list[str]) -> list[str]:
    """Return the arguments of a sweep's first job, because Hydra can print only one config."""
    words = [
        first_value(word) if "=" in word and not word.startswith("-") else word
        for word in arguments
        if word not in MULTIRUN_FLAGS
    ]
    changed = " ".join(word for word in words if word not in arguments)
    print(f"# The first job of the sweep{changed and ': '}{changed}")
    return words


def run_job(config: DictConfig) -> float:
    """Run one job, and return its objective value for Hydra's sweeper.

    A launcher may call this function in another process.
    """
    if sweep.active_sweep.folder is None:
        terminal.attach()
    settings = HydraConfig.get()
    if not OmegaConf.is_missing(settings.job, "num"):
        return sweep.run_job(config, settings)
    path = Path(settings.runtime.output_dir)
    os.chdir(settings.runtime.cwd)  # so that hydra.job.chdir does not affect relative paths
    try:
        folder, metrics, predictions = execute(job_of(config, settings, path), tracking_uri())
    except (EcgpipeError, OSError) as error:
        terminal.show_error(error)
        with suppress(OSError):
            path.rmdir()  # the folder is empty if the job was refused before it started
        raise SystemExit(1) from None  # otherwise Hydra adds its own line about the job
    finally:
        tracker.wait()
    print(summary(folder, metrics, predictions), flush=True)
    return for_sweeper(folder.facts["objective"]["value"], folder.facts["objective"]["metric"])
