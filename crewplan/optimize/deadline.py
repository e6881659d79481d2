"""The released path of `crewplan.common.deadline`."""

from crewplan.common.deadline import Deadline

__all__ = ["Deadline"]
