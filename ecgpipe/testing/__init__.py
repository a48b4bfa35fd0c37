"""The contract that built-in stages pass, for plugins to run in their own tests."""

from ecgpipe.testing.check import check_stage

__all__ = ["check_stage"]
