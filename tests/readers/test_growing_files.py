"""A file that grows may show more of itself, and what it gave before must not stay beside it."""

import io

import pandas as pd


def test_a_first_week_53_replaces_the_weeks_that_were_counted_from_january(cli, project, tmp_path):
    path = tmp_path / "weeks.csv"
    for last in (52, 53):
        rows = (f"2020,{week},{week}\n" for week in range(1, last + 1))
        path.write_text("year,week,rain\n" + "".join(rows))
        cli("ingest", path)
    stored = pd.read_csv(io.StringIO(cli("export", "observations").out))
    assert list(stored["value"]) == list(range(1, 54))
