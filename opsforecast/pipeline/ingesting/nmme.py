"""The `nmme` source: this month's start of each model, and whatever hindcasts the lake lacks.

Each file is stored as it arrives, and the lake says what is still to come, so a download that was
cut short goes on where it stopped.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace

from opsforecast.config.sources import Source
from opsforecast.errors import ReadError, SourceError
from opsforecast.periods import Frequency
from opsforecast.pipeline.ingesting.deliveries import Delivery, Receipt
from opsforecast.pipeline.ingesting.outside import (
    ingest_forecasts,
    is_other_version,
    read_near_stations,
)
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.stations import positions_of
from opsforecast.plurals import counted
from opsforecast.sources.client import open_client
from opsforecast.sources.nmme import MEGABYTES_A_FILE, Cycle, file_name

log = logging.getLogger(__name__)

_DUE_DAY = 8


def ingest_nmme(project: Project, source: Source) -> Iterator[Receipt]:
    """Whatever goes wrong is an alert, and no reason to stop a run."""
    try:
        if not positions_of(project.stations()):
            raise SourceError("no station has a position yet")
        with open_client(project.config.network, project.folder) as client:
            cycle = Cycle(client, Frequency.MONTHLY.period_of(project.today()))
            yield from _Fetcher(project, source, cycle).receipts()
    except SourceError as error:
        yield _failure(source.name, error)


class _Fetcher:
    def __init__(self, project: Project, source: Source, cycle: Cycle) -> None:
        self._project, self._source, self._cycle = project, source, cycle
        self._is_due = project.today().day > _DUE_DAY

    def receipts(self) -> Iterator[Receipt]:
        named = self._source.nmme
        models = named if isinstance(named, tuple) else self._cycle.models()
        if not models and self._is_due:
            raise SourceError("this month's folder is missing or empty")
        plans = {}
        for model in models:
            try:
                plans[model] = self._plan(model)
            except (SourceError, ReadError) as error:
                yield _failure(self._key(model), error)
        self._announce(sum(map(len, plans.values())))
        for model, starts in plans.items():
            yield from self._fetch(model, starts)

    def _plan(self, model: str) -> list[int]:
        """The starts to download, oldest first."""
        month, offered = self._cycle.month, self._cycle.starts(model)
        if month not in offered:
            if self._is_due:
                label = Frequency.MONTHLY.label(month)
                raise SourceError(f"{model} has not published its start of {label}")
            return []
        outside = self._project.lake.outside
        stored = outside.part(model, "rainfall", month)
        held = set(stored["start"])
        if month not in held and (shared := held & set(offered)):
            # A model can change under its old name. One hindcast, fetched again, shows it.
            probe = read_near_stations(self._project, self._delivery(model, min(shared)))
            if is_other_version(probe, stored):
                log.info("%s has a new version, whose hindcasts replace the old", model)
                outside.clear(model, "rainfall", month)
                held = set()
        return [start for start in offered if start not in held]

    def _announce(self, files: int) -> None:
        if files:
            size = f"{counted(files, 'file')}, about {files * MEGABYTES_A_FILE:,.0f} MB"
            log.info("%s: downloading %s", self._source.name, size)

    def _fetch(self, model: str, starts: list[int]) -> Iterator[Receipt]:
        for start in starts:
            try:
                receipt = ingest_forecasts(self._project, self._delivery(model, start))
            except SourceError as error:
                yield _failure(self._key(model, start), error)
            else:
                yield replace(receipt, outcome="unreachable") if receipt.problem else receipt

    def _delivery(self, model: str, start: int) -> Delivery:
        content, source = self._cycle.download(model, start), self._source
        name, key = file_name(model, start), self._key(model, start)
        return Delivery(name, content, source.reading_options, key, True, source.credit)

    def _key(self, model: str, start: int = 0) -> str:
        key = f"{self._source.name}: {model}"
        return f"{key} {Frequency.MONTHLY.label(start)}" if start else key


def _failure(key: str, error: Exception) -> Receipt:
    transient = getattr(error, "transient", False)
    return Receipt(key, "unreachable", f"{key}: {error}", transient=transient)
