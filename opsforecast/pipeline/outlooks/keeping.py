"""The steps of a run that store an outlook: beside an issue, and each night."""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from opsforecast.bulletin import render_outlook_page
from opsforecast.errors import OpsForecastError
from opsforecast.files import write_atomically
from opsforecast.lake.store import conform
from opsforecast.pipeline.issuing.draft import Draft
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.outlooks.making import OutlookMaker
from opsforecast.pipeline.outlooks.thresholds import threshold_alerts
from opsforecast.pipeline.publishing.site import page_of, write_archive, write_pages
from opsforecast.pipeline.run import Run
from opsforecast.pipeline.spreading import Spread
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.schema.keys import KEY_COLUMNS, SeriesKey
from opsforecast.schema.outlook import Outlook
from opsforecast.schema.results import RESULT_TABLES

_PAGE = "outlook page"


def outlook_of_issue(run: Run, draft: Draft, as_of: date | None = None) -> Outlook:
    """Store it beside the issue that the run has just stored.

    Without `as_of`, this month's issue stands on today and any other on its first day. A rerun of
    some stations keeps the day of the issue's outlook, and the other stations' rows.
    """
    lake, network, today = run.project.lake, draft.network, run.project.today()
    revision, keys = lake.issues.revision_of(draft.issue), network.forecast_keys()
    earlier = None
    if run.flow == "rerun":
        earlier = lake.outlooks.beside_if_whole(draft.issue, revision - run.revised)
    if earlier and as_of in (None, day := date.fromisoformat(earlier.as_of)):
        outlook = _in_place_of(earlier, _made(run, network, day, draft.keys), draft.keys)
    else:
        first = date.fromisoformat(f"{draft.issue}-01")
        outlook = _made(
            run, network, as_of or (today if today.replace(day=1) == first else first), keys
        )
    lake.outlooks.add(draft.issue, revision, outlook)
    if lake.outlooks.latest_day() <= outlook.as_of <= today.isoformat():
        _make_latest(run, network, outlook)
    return outlook


def outlook_of_night(run: Run, network: Network) -> Outlook:
    outlook = _made(run, network, network.before or run.project.today(), network.forecast_keys())
    _make_latest(run, network, outlook)
    return outlook


def _made(run: Run, network: Network, as_of: date, keys: Sequence[SeriesKey]) -> Outlook:
    maker = OutlookMaker(network, as_of)
    outlook = maker.outlook(keys)
    run.losses += [f"{key}: no outlook: {why}" for key, why in maker.failed.items()]
    return outlook


def _in_place_of(earlier: Outlook, fresh: Outlook, keys: Sequence[SeriesKey]) -> Outlook:
    redone = {key.station for key in keys}
    tables = {
        name: pd.concat([table[~table["station"].isin(redone)], fresh.tables[name]]).sort_values(
            KEY_COLUMNS, kind="stable", ignore_index=True
        )
        for name, table in earlier.tables.items()
    }
    return Outlook(earlier.as_of, tables)


def _make_latest(run: Run, network: Network, outlook: Outlook) -> None:
    run.project.lake.outlooks.write_latest(outlook)
    run.report(threshold_alerts(network, outlook), [AlertKind.THRESHOLD])
    problems = "; ".join(_draw_pages(network, outlook))
    if problems:
        run.losses.append(f"{_PAGE}: {problems}")
    # A monthly run draws the bulletins too, and alerts on the same fault there.
    if run.flow == "nightly":
        command = run.project.command("doctor")
        alerts = [Alert(AlertKind.BULLETIN_FAILED, _PAGE, problems, command=command)]
        kinds = [AlertKind.BULLETIN_FAILED]
        run.report(alerts if problems else [], kinds, lambda alert: alert.subject == _PAGE)


def _draw_pages(network: Network, outlook: Outlook) -> Iterator[str]:
    """One for each bulletin. Yields what went wrong."""
    project = network.project
    keys = outlook.tables["spans"][KEY_COLUMNS].drop_duplicates().to_dict("records")
    if not keys:
        return
    described = pd.DataFrame([network.describe(SeriesKey.of(key), "") for key in keys])
    series = conform(described, RESULT_TABLES["series"])
    spread = Spread.of(project.config.compute, len(series))
    for settings in project.config.bulletins:
        path = page_of(project, "outlook", settings.name)
        try:
            page = render_outlook_page(
                outlook, series, settings, project_folder=project.folder, spread=spread
            )
            yield from write_pages(path.with_suffix(""), page.files)
            write_atomically(path, page.html.encode())
            yield from write_archive(project)
        except (OpsForecastError, OSError) as error:
            yield str(error)
