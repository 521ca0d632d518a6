"""Stations that were stored under an id before `stations.csv` made it an alias of another."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from opsforecast.config.stations import STATIONS_NAME
from opsforecast.errors import OpsForecastError
from opsforecast.pipeline.ingesting.deliveries import Receipt
from opsforecast.pipeline.ingesting.identity.mending import Gauge, Move, make_moves
from opsforecast.pipeline.ingesting.stock import Stock
from opsforecast.pipeline.project import Project
from opsforecast.schema.observations import station_key


def aliased(project: Project, stored: Collection[str]) -> list[Move]:
    """The stations that lie in the lake under what `stations.csv` calls an alias."""
    owners = defaultdict(list)
    for station in project.listed_stations.values():
        for key in set(map(station_key, station.aliases)):
            owners[key].append(station.id)
    pairs = ((old, owners.get(station_key(old), [])) for old in sorted(stored))
    return [Move(old, new) for old, news in pairs if old not in news for new in news]


def follow_aliases(project: Project) -> Iterator[Receipt]:
    """Join each to its owner, unless the two are plainly different gauges."""
    if not any(each.aliases for each in project.listed_stations.values()):
        return
    if moves := aliased(project, set(project.lake.observations.catalogue()["station"])):
        try:
            receipt = _follow(Stock(project, ()), moves)
        except OpsForecastError as error:
            problem = f"{STATIONS_NAME}: an alias cannot be followed: {error}"
            receipt = Receipt(STATIONS_NAME, "refused", problem)
        if receipt.problem or receipt.warnings:
            yield receipt


def _follow(stock: Stock, moves: list[Move]) -> Receipt:
    remarks, fitting = [], defaultdict(list)
    for move in moves:
        verdict = Gauge.stored(stock, move.old).likeness_to(Gauge.stored(stock, move.new))
        if not verdict.is_other:
            fitting[move.old].append(move)
        elif move.old not in stock.project.listed_stations:  # else it is listed as a namesake
            remarks.append(f"{move.old!r} is not joined to {move.new!r}: {verdict.reason}")
    # An id that others are joined to stays, lest two stations' aliases swap them every night.
    targets = {move.new for move in moves}
    sure = [move for move, *others in fitting.values() if not others and move.old not in targets]
    if not sure:
        return Receipt(STATIONS_NAME, "unchanged", warnings=tuple(remarks))
    make_moves(stock.project, sure)
    remarks += [f"{move.old!r} is now stored as {move.new!r}" for move in sure]
    series = len({each[:2] for move in sure for each in stock.partitions[move.old]})
    return Receipt(STATIONS_NAME, "amended", series=series, warnings=tuple(remarks))
