"""Single values that await the operator."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

import pandas as pd

from opsforecast.errors import DamagedFileError
from opsforecast.lake.observations import partitions_of
from opsforecast.periods import Frequency
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.records.stations import POSTDATED_AFTER
from opsforecast.pipeline.watching.causes import one_if_many
from opsforecast.quality import describe
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.schema.keys import SeriesKey

# Old flags are listed by `export flags`; only those that bear on the present are worth a mail.
_RECENT = timedelta(days=366)


def suspect_alerts(network: Network) -> Iterator[Alert]:
    command, alike = network.project.command, defaultdict(list)
    for time, rule, key in sorted(_latest_doubts(network), reverse=True):
        alert = Alert(
            AlertKind.SUSPECT_DATA,
            # With the month, so that an open alert does not hide a later value.
            f"{key}, {time:%Y-%m}",
            f"flagged values await a decision; the latest, on {time:%Y-%m-%d}: {describe(rule)}",
            key.station,
            key.variable,
            command=command("export", "flags", "--station", key.station),
        )
        alike[key.variable, rule].append(alert)
    for (variable, rule), alerts in alike.items():
        subject = f"{variable}, {rule}, {alerts[0].subject[-7:]}"
        yield from one_if_many(alerts, subject, describe(rule), command("export", "flags"))
    yield from _postdated(network)


def _latest_doubts(network: Network) -> Iterator[tuple[pd.Timestamp, str, SeriesKey]]:
    first, catalogue = network.day - _RECENT, network.catalogue
    flagged = set(partitions_of(catalogue[catalogue["last_suspect"] >= pd.Timestamp(first)]))
    past = network.day < network.project.today()
    span = pd.Timestamp(first), pd.Timestamp(network.day if past else network.day + POSTDATED_AFTER)
    for held, holding in network.holdings.items():
        flags = network.flags(key := SeriesKey(*held))
        odd = max(flags.added, default=0) >= Frequency.MONTHLY.period_of(first)
        try:
            tables = [flags.rows(each) for each in holding.partitions if odd or each in flagged]
        except DamagedFileError:  # it has its own alert
            continue
        doubts = [
            doubt
            for rows in tables
            for doubt in rows.loc[rows["doubted"], ["time", "quality"]].to_numpy().tolist()
            if span[0] <= doubt[0] < span[1]
        ]
        # So has a break, and it explains the values of its months.
        if doubts and (found := network.break_of(key)):
            doubts = [
                each for each in doubts if not found.covers(Frequency.MONTHLY.period_of(each[0]))
            ]
        if doubts:
            time, rule = max(doubts)
            yield time, rule, key


def _postdated(network: Network) -> Iterator[Alert]:
    """A mistyped year. No run uses the value, but it hides whether the series is stale."""
    project, catalogue = network.project, network.catalogue
    limit = pd.Timestamp(project.today() + POSTDATED_AFTER)
    latest = catalogue[catalogue["last"] > limit].sort_values("last")
    alike = defaultdict(list)
    for row in latest.drop_duplicates(["station", "variable"], keep="last").to_dict("records"):
        station, name, day = row["station"], row["variable"], f"{row['last']:%Y-%m-%d}"
        period = day[:7] if row["step"] == "monthly" else day
        words = "--station", station, "--variable", name, "--period", period
        message, command = (
            f"a value is dated {period}, in the future",
            project.command("reject", *words),
        )
        alike[name, message].append(
            Alert(
                AlertKind.SUSPECT_DATA, f"{station} {name}", message, station, name, command=command
            )
        )
    for (name, message), alerts in alike.items():
        yield from one_if_many(
            alerts, f"{name}, {message}", message, project.command("export", "ingests")
        )
