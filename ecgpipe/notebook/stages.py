"""Building one stage outside a run."""

from typing import Any

from ecgpipe.config import registry
from ecgpipe.config.plugins import load_plugins
from ecgpipe.config.stage import Stage
from ecgpipe.core.errors import ConfigError


def build_stage(group: str, name: str, /, **parameters: Any) -> Any:
    """Return a new object of one stage, as a run would build it.

    The object follows the protocol of its group. For example, a filter is called with a signal and
    its sampling rate, and a classifier has `fit` and `predict`.

    Parameters
    ----------
    group : str
        The stage's config group, such as `"filter"` or `"classifier"`.
    name : str
        An option of that group, which is built in or registered by a plugin.
    **parameters
        Values that replace the stage's default parameters. They are checked as in a run.

    Returns
    -------
    object
        The stage. A stage that learns is not yet fitted.

    Raises
    ------
    EcgpipeError
        If the group, the option or a parameter does not exist, or a value is not possible.

    Examples
    --------
    A low-pass filter at 20 Hz removes mains hum.

    >>> import numpy as np
    >>> import ecgpipe
    >>> lowpass = ecgpipe.build_stage("filter", "lowpass", cutoff_hz=20)
    >>> hum = np.sin(2 * np.pi * 50 * np.arange(3600) / 360)
    >>> bool(lowpass(hum, 360).std() < 0.05)
    True
    """
    load_plugins()
    entry = registry.find_entry(group, name)
    if name == "none":
        raise ConfigError(f"{group}=none leaves the stage out, so there is nothing to build.")
    return Stage.of(group, name, entry.config | parameters).instance
