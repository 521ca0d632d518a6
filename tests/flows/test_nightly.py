import pandas as pd

from support.projects import QUICK, configure, rainfall, write_csv
from support.web_server import Reply, WebServer

NOW = pd.Timestamp.now("UTC").tz_localize(None).to_period("M")
# Due at the first minute of the month, so that this month's issue is owed whenever the test runs.
SCHEDULE = '[schedule]\nmonthly = "0 0 1 * *"\n'
NETWORK = "[network]\nretries = 0\nrequests_per_second = 100\n"


def test_a_night_updates_and_verifies_and_another_makes_up_for_the_missed_month(
    cli, run, project, mail_server, monkeypatch
):
    record = rainfall("a", NOW - 300, NOW - 1)
    with WebServer() as web:
        sources = "".join(f'[[sources]]\nname = "{n}"\nurl = "{web.url}/{n}.csv"\n' for n in "ab")
        readers = '[[bulletins]]\nrecipients = ["ana@example.org"]\n'
        configure(project, QUICK + SCHEDULE + NETWORK + sources + readers + mail_server.toml)
        monkeypatch.setenv("OPSFORECAST_HEARTBEAT_URL", f"{web.url}/beat")
        monkeypatch.setenv("OPSFORECAST_ALERT_URLS", f"{web.url.replace('http', 'json')}/hook")
        web.replies = {"/beat": [Reply()], "/hook": [Reply()]}

        cli(
            "ingest",
            write_csv(project / "old.csv", record[:-3], rainfall("b", NOW - 300, NOW - 4, seed=1)),
        )
        web.replies["/a.csv"] = [Reply(record[:-3].to_csv(index=False).encode())]
        assert run("--issue", NOW - 3, "--no-send").status == 0
        issued = cli("export", "forecasts", "--station", "a").table

        web.replies["/a.csv"] = [Reply(record.to_csv(index=False).encode())]
        assert run("--nightly", "--no-send").status == 0
        updates = cli("export", "updates").table
        assert updates[["station", "period", "lead"]].iloc[0].tolist() == ["a", str(NOW), 1]
        assert set(updates["station"]) == {"a"}
        pd.testing.assert_frame_equal(cli("export", "forecasts", "--station", "a").table, issued)
        standing = cli("export", "standing", "--station", "a").table.iloc[0]
        assert (standing["period"], standing["value"]) == (str(NOW - 1), record["value"].iloc[-1])
        assert (project / "bulletins/outlook/bulletin.html").exists()
        scored = cli("export", "verification").table
        assert scored["observed"].tolist() == record["value"][-3:].tolist()
        assert scored["q50"].tolist() == issued["q50"][:3].tolist()
        alerts = cli("export", "alerts").table
        assert set(alerts["kind"]) == {"dead_source", "stale_data"}
        assert not mail_server.messages

        for _ in range(2):
            assert run("--nightly").status == 0
    assert sorted(path.name for path in project.glob("bulletins/2*")) == [str(NOW - 3), str(NOW)]
    assert mail_server.recipients == ["ana@example.org"]
    (pushed,) = [request.body for request in web.requests if request.path == "/hook"]
    assert b"HTTP 404" in pushed
    assert [request.path for request in web.requests].count("/beat") == 2


def test_alerts_that_reach_nobody_are_told_by_other_ways(run, project, mail_server, monkeypatch):
    mail_server.refusals["gone@example.org"] = "550 5.1.1 No such user"
    configure(project, QUICK + '[alerts]\nrecipients = ["gone@example.org"]\n' + mail_server.toml)
    write_csv(project / "data_lake/inbox/junk.csv", pd.DataFrame({"nothing": ["of use"]}))
    with WebServer() as web:
        monkeypatch.setenv("OPSFORECAST_HEARTBEAT_URL", f"{web.url}/beat")
        monkeypatch.setenv("OPSFORECAST_ALERT_URLS", f"{web.url.replace('http', 'json')}/hook")
        web.replies = {"/beat/fail": [Reply()], "/hook": [Reply()]}
        run("--nightly")
    assert [request.path for request in web.requests] == ["/hook", "/hook", "/beat/fail"]
    assert b"did not reach gone@example.org" in web.requests[1].body
