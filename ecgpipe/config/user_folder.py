"""What must be known of a user's config folder before Hydra reads it."""

import logging
import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import yaml

from ecgpipe.core.errors import ConfigError


def checked(folder: Path) -> Path:
    """Return a config folder, or raise `ConfigError` if it is absent or is the folder of a run."""
    if not folder.is_dir():
        raise ConfigError(f"The config folder {folder} does not exist.")
    if (folder / "run.json").is_file() and (folder / "config.yaml").is_file():
        raise ConfigError(
            f"{folder} is the folder of a run, and not a config folder. To repeat that run, use:\n"
            f"ecgpipe rerun {shlex.quote(str(folder))}"
        )
    return folder


def warn_of_hidden_config(folder: Path) -> None:
    """Warn if a folder has a `config.yaml`, which ecgpipe's own file of that name hides."""
    if (folder / "config.yaml").is_file():
        logging.getLogger("ecgpipe").warning(
            f"{folder / 'config.yaml'} is not used. Put its settings in an experiment file."
        )


def plugin_files(folder: Path | None, arguments: Sequence[str]) -> list[str]:
    """Return the files that the chosen experiments of a config folder list under `plugins`.

    They must be loaded before Hydra composes, because an experiment may choose their stages.
    """
    chosen = [text.partition("=")[2] for text in arguments if text.startswith("experiment=")]
    files = []
    for name in ",".join(chosen).split(",") if folder else ():
        with suppress(OSError, ValueError, yaml.YAMLError):  # Hydra reports these
            config = yaml.safe_load(Path(folder or "", "experiment", f"{name}.yaml").read_bytes())
            listed = config.get("plugins") if isinstance(config, dict) else None
            # An interpolation is resolved later, and `Plan.of` then loads that file.
            files += [f for f in listed if "${" not in str(f)] if isinstance(listed, list) else []
    return list(map(str, files))
