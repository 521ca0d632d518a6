"""The commands that say which stations the lake holds, and put right whose values are whose."""

from opsforecast.cli.options import ProjectOption
from opsforecast.cli.terminal import print_table, printable
from opsforecast.plurals import counted


def stations(*, mend: bool = False, project: ProjectOption = None) -> None:
    """List the stations, their positions in doubt, and any that are merged or split.

    Parameters
    ----------
    mend
        Part the gauges that lie far apart, and join the spellings of one name.
    """
    from opsforecast.pipeline.ingesting.identity.mending import make_moves
    from opsforecast.pipeline.project import Project, sole_writer
    from opsforecast.pipeline.upkeep.mix_ups import find_mix_ups

    with sole_writer(opened := Project.open(project)):
        found = find_mix_ups(opened)
        if mended := [each for each in found if mend and each.is_sure]:
            make_moves(opened, [each.move for each in mended])
    known = opened.known_stations()
    stored = sorted(set(opened.lake.observations.catalogue()["station"]))
    given = (known.as_given.get(each) for each in stored)
    print_table(
        ["station", "name", "latitude", "longitude", "position"],
        (
            [e.id, e.name, *map(_degrees, (e.latitude, e.longitude)), known.doubts.get(e.id, "")]
            for e in given
            if e
        ),
    )
    print(
        f"\n{counted(len(stored), 'station')}{'' if found else ', and none looks merged or split'}"
    )
    for each in found:
        command = opened.command(*each.move.words, *["--force"] * each.needs_force)
        print(printable(each.finding))
        print(printable(f"  now stored as {each.move.new!r}" if each in mended else f"  {command}"))
    if not mend and (sure := sum(each.is_sure for each in found)):
        print(f"To mend the {sure:,} that are sure: {opened.command('stations', '--mend')}")


def _degrees(degrees: float | None) -> str:
    return "" if degrees is None else f"{degrees:.4f}"


def reassign(
    station: str,
    new: str,
    /,
    *,
    ingest: tuple[int, ...] = (),
    force: bool = False,
    project: ProjectOption = None,
) -> None:
    """Store a station's values under another id: to rename it, join two, or part two.

    Parameters
    ----------
    station
        The id that the values have now.
    new
        A free id, or that of the station which they belong to.
    ingest
        Only the values of this file, by its number in `export ingests`. It may be repeated.
    force
        Join the two although their positions or values say that they are different gauges.
    """
    from opsforecast.pipeline.ingesting.identity import mending
    from opsforecast.pipeline.project import Project, sole_writer

    with sole_writer(opened := Project.open(project)):
        files = mending.reassign(opened, mending.Move(station, new, ingest), force=force)
    print(
        printable(f"What {counted(files, 'file')} gave for {station!r} is now stored as {new!r}.")
    )
    print(f"Alerts and forecasts follow with a run:\n  {opened.command('run')}")
