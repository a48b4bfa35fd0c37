"""Refusing a sweep with an impossible value before its first job."""

from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from ecgpipe.cli.terminal import show_error
from ecgpipe.core.errors import EcgpipeError
from ecgpipe.pipeline.compose import compose_in_place
from ecgpipe.pipeline.plan import Plan


class CheckSweep(Callback):
    """Try each swept value once, beside the first of every other. A whole grid would take long."""

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        axes = []
        for override in OverridesParser.create().parse_overrides(list(config.hydra.overrides.task)):
            if not override.is_sweep_override():
                axes.append([str(override.input_line)])
            elif override.is_choice_sweep() and "glob(" not in str(override.input_line):
                key = override.get_key_element()
                axes.append([f"{key}={value}" for value in override.sweep_string_iterator()])
            elif override.is_range_sweep():
                values = list(override.sweep_string_iterator())
                axes.append([f"{override.get_key_element()}={v}" for v in values[:1] + values[-1:]])
            else:
                return  # only the sweeper knows these values; each job checks its own
        firsts = [axis[0] for axis in axes]
        trials = [firsts] + [
            [*firsts[:place], value, *firsts[place + 1 :]]
            for place, axis in enumerate(axes)
            for value in axis[1:]
        ]
        try:
            for overrides in trials:
                Plan.of(compose_in_place(overrides, kwargs["config_name"]))
        except EcgpipeError as error:
            show_error(error)
            raise SystemExit(1) from None  # Hydra turns any other exception into a warning
