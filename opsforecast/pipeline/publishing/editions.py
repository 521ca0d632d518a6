"""One bulletin of one revision, and what is on record about it."""

import getpass
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

from opsforecast.config.bulletin import BulletinSettings
from opsforecast.errors import ConfigError, LakeError
from opsforecast.lake.operations import Action, Publication
from opsforecast.periods import check_issue
from opsforecast.pipeline.project import Project, timestamp


@dataclass(frozen=True)
class Edition:
    project: Project
    settings: BulletinSettings
    issue: str
    revision: int

    @property
    def mail_key(self) -> str:
        return f"{self.issue}/{self.settings.name}/r{self.revision}"

    def and_earlier(self) -> list[Self]:
        """Newest first."""
        return [replace(self, revision=each) for each in range(self.revision, 0, -1)]

    def history(self) -> list[Publication]:
        """Of all the issue's revisions, oldest first."""
        ours = (self.issue, self.settings.name)
        records = self.project.lake.operations.publications()
        return [each for each in records if (each.issue, each.bulletin) == ours]

    def recorded(self, action: Action) -> Publication | None:
        found = (each for each in self.history() if each.revision == self.revision)
        return next((each for each in found if each.action == action), None)

    def record(self, action: Action, by: str = "", reason: str = "") -> None:
        """Once: what is on record is never changed."""
        if not self.recorded(action):
            name, day = self.settings.name, str(self.project.today())
            self.project.lake.operations.add_publication(
                Publication(self.issue, self.revision, name, action, day, timestamp(), by, reason)
            )

    def command(self, verb: str, *words: str) -> str:
        several = len(self.project.config.bulletins) > 1
        which = ["--bulletin", self.settings.name] if several else []
        return self.project.command(verb, "--issue", self.issue, *which, *words)


def current_editions(project: Project, issue: str | None, name: str | None) -> list[Edition]:
    """Of the issue, by default the latest: the bulletin of that name, or all."""
    if not (issue := issue or project.lake.issues.latest()):
        raise LakeError("nothing has been issued yet; `opsforecast run` makes the first issue")
    revision = project.lake.issues.revision_of(check_issue(issue), None)
    bulletins = {each.name: each for each in project.config.bulletins}
    if name and name not in bulletins:
        raise ConfigError(f"no bulletin is named {name!r}; there are {', '.join(bulletins)}")
    chosen = [bulletins[name]] if name else bulletins.values()
    return [Edition(project, settings, issue, revision) for settings in chosen]


def this_user() -> str:
    with suppress(OSError, KeyError):
        return getpass.getuser()
    return ""
