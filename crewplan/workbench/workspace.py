"""All that one server holds."""

from pathlib import Path

from crewplan.api.interactive import Json
from crewplan.api.interactive.saving import ROSTER_FILE
from crewplan.workbench.feeds import Feeds
from crewplan.workbench.folder import Folder
from crewplan.workbench.jobs import Jobs
from crewplan.workbench.scenarios import Scenarios
from crewplan.workbench.setup import Setup


class Workspace:
    def __init__(self, root: Path, memory_mb: float | None = None) -> None:
        self.folder = Folder(root)
        self.feeds = Feeds(self.folder)
        self.setup = Setup(self.folder, self.feeds)
        self.scenarios = Scenarios(self.setup)
        self.jobs = Jobs(self.folder, memory_mb)

    def rosters(self) -> list[str]:
        return self.folder.holding(ROSTER_FILE)

    def state(self) -> Json:
        """What every tab asks for again and again. The job comes first, so that a finished one's result is listed."""
        return {
            "job": self.jobs.last and self.jobs.last.state(),
            "folder": str(self.folder.root),
            "feeds": self.folder.feeds(),
            "choice": self.setup.choice.model_dump(mode="json"),
            "revisions": self.setup.revisions(),
            "scenarios": self.scenarios.states(),
            "rosters": self.rosters(),
        }

    def close(self) -> None:
        try:
            self.jobs.close()
        finally:  # Also when a second Ctrl-C gives up waiting for the search.
            self.scenarios.close()
