"""The released path of `crewplan.common.notices`."""

from crewplan.common.notices import EXAMPLES_KEPT, Assumption, LeftOut, Notice, Notices

__all__ = ["EXAMPLES_KEPT", "Assumption", "LeftOut", "Notice", "Notices"]
