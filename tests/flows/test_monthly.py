import io
import json

import numpy as np
import pandas as pd
from pypdf import PdfReader

from opsforecast.schema.results import QUANTILE_COLUMNS
from support.projects import (
    QUICK,
    configure,
    finish,
    plain,
    rainfall,
    snapshot,
    start,
    wait_for,
    write_csv,
)
from support.smtp import PASSWORD

REGION = '[[regions]]\nid = "valley"\nstations = ["01001", "south"]\n'
READERS = '[[bulletins]]\nrecipients = ["ana@example.org", "luis@example.org"]\n'
OPERATOR = '[alerts]\nrecipients = ["operator@example.org"]\n'
# A random walk has no seasons, so its residuals cannot pass Ljung-Box.
BAD_PIN = '[[series]]\nstation = "far"\nvariable = "rainfall"\nmodel = "(0,1,0)"\n'


def mail_to(server, address):
    return [m for m, to in zip(server.messages, server.recipients, strict=True) if to == address]


def text_of(message):
    return message.get_body(["plain"]).get_content()


def test_the_demo_needs_no_server_and_prints_no_noise(cli, tmp_path):
    reply = finish(start("demo", folder := tmp_path / "demo"))
    assert reply.status == 0, reply.err
    assert len(reply.err.splitlines()) <= 3, reply.err
    for name, language in (("morelos", "es"), ("wageningen", "en")):
        page = folder / "bulletins/1990-01" / f"{name}.html"
        assert str(page) in reply.out
        assert f'lang="{language}' in page.read_text("utf-8")
    assert "no mail server is configured" in reply.out
    assert len(list(folder.glob("outbox/*.eml"))) == 2
    forecasts = cli("export", "forecasts", "--project", folder).table
    assert len(forecasts) == 6 * 12
    assert (np.diff(forecasts[QUANTILE_COLUMNS], prepend=0) >= 0).all()
    # The published Box-Jenkins forecast for July 1990 is 225 mm.
    july = forecasts.set_index(["station", "period"]).loc["iso1012", "1990-07"]
    assert abs(july["mean"].item() - 225) < 25


def test_from_files_to_received_mail_then_a_repeat_and_a_rerun(
    cli, run, project, prefect, mail_server
):
    configure(project, QUICK + REGION + READERS + mail_server.toml)
    inbox = project / "data_lake/inbox"
    tables = [rainfall(name, last="2000-06", seed=len(name)) for name in ("01001", "far")]
    write_csv(inbox / "all.csv", *tables, rainfall("south", last="1999-09", seed=9))
    assert (
        reply := finish(start("run", "--issue", "2000-01", "--as-of", "2000-01-10"))
    ).status == 0, reply.err
    assert set(cli("export", "outlook", "--issue", "2000-01").table["as_of"]) == {"2000-01-10"}

    first = cli("export", "forecasts").table
    assert set(first["station"]) == {"01001", "south", "far", "valley"}
    south = first[first["station"] == "south"].iloc[0]
    assert (south["period"], south["lead"], south["steps_ahead"]) == ("2000-01", 1, 4)
    assert set(cli("export", "models").table["last_observed"]) == {"1999-09", "1999-12"}
    (mail,) = mail_to(mail_server, "ana@example.org")
    assert "luis@example.org" not in mail.as_string()
    pdf = next(mail.iter_attachments()).get_content()
    assert pdf == (project / "bulletins/2000-01/bulletin.pdf").read_bytes()
    assert "January to March 2000" in "".join(
        page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages
    )
    (flow_run,) = prefect.runs(project)
    assert flow_run["name"] == "Issue 2000-01"
    assert {"ingest", "checks", "forecasts", "outlook", "standing"} <= set(prefect.tables(flow_run))
    shown = json.dumps([flow_run, prefect.tables(flow_run), prefect.logs(flow_run)])
    stored = b"".join(path.read_bytes() for path in project.rglob("*") if path.is_file())
    assert PASSWORD not in shown + reply.out + reply.err
    assert PASSWORD.encode() not in stored

    before = snapshot(project / "data_lake"), snapshot(project / "bulletins")
    assert "revision 1 (unchanged)" in run("--issue", "2000-01", "--as-of", "2000-01-10").out
    assert (snapshot(project / "data_lake"), snapshot(project / "bulletins")) == before

    corrections = [(name, "rainfall", "1999-07", 700) for name in ("01001", "far")]
    write_csv(inbox / "fix.csv", plain(*corrections))
    assert "revision 2\n" in run("--station", "01001").out
    second = cli("export", "forecasts").table
    assert set(second["station"][second["mean"] != first["mean"]]) == {"01001", "valley"}
    pd.testing.assert_frame_equal(cli("export", "forecasts", "--revision", "1").table, first)
    assert len(mail_server.messages) == 2

    for _ in range(2):
        assert cli("bulletin", "--send").status == 0
    _, revised = mail_to(mail_server, "ana@example.org")
    assert "revision 2" in revised["Subject"].lower()


def test_alerts_start_once_and_end_once(cli, run, project, stations, prefect, mail_server):
    configure(project, QUICK + OPERATOR + mail_server.toml + BAD_PIN)
    inbox = project / "data_lake/inbox"
    write_csv(inbox / "short.csv", rainfall("new", first="1999-08"))
    write_csv(inbox / "bad.csv", plain(("x", "rainfall", "1999-01", "lots")))
    reply = run("--issue", "2000-01")
    assert (reply.status, "bad.csv" in reply.err, "Traceback" in reply.err) == (1, True, False)

    alerts = cli("export", "alerts").table.set_index("kind")
    assert set(alerts.index) == {"failed_check", "no_forecast", "refused_file"}
    failed = alerts.loc["failed_check"]
    assert failed["statistic"] > failed["threshold"]
    assert set(cli("export", "forecasts").table["station"]) == set(stations)
    (digest,) = mail_server.messages
    for words in ("far rainfall", failed["published"], "opsforecast analyze --station far"):
        assert words in text_of(digest)
    (flow_run,) = prefect.runs(project)
    assert (flow_run["state_type"], flow_run["state_name"]) == ("FAILED", "Incomplete")
    assert "far rainfall" in [row["subject"] for row in prefect.tables(flow_run)["alerts"]]
    assert wait_for(lambda: prefect.events("opsforecast.alert.failed_check"))
    assert "failed checks" in cli("status").out

    assert run("--issue", "2000-01").status == 0
    assert len(mail_server.messages) == 1

    configure(project, QUICK + OPERATOR + mail_server.toml)
    (inbox / "refused/bad.csv").unlink()
    run("--station", "far")
    states = cli("export", "alerts").table.set_index("kind")["state"].to_dict()
    assert states == {"failed_check": "closed", "no_forecast": "open", "refused_file": "closed"}
    assert len(mail_server.messages) == 2
    assert "far rainfall" in text_of(mail_server.messages[1])


def test_with_the_mail_server_down_the_bulletin_is_published_and_goes_later(
    cli, run, project, stations, mail_server
):
    weekly = '[[series]]\nstation = "sun"\nvariable = "radiation"\nfrequency = "weekly"\n'
    days = pd.date_range("1988-01-01", "1999-12-31")
    noise = np.random.default_rng(0).normal(0, 20, len(days))
    values = 200 - 60 * np.cos(2 * np.pi * days.day_of_year / 365) + noise
    sun = pd.DataFrame({"station": "sun", "variable": "radiation", "date": days, "value": values})
    write_csv(project / "data_lake/inbox/sun.csv", sun)
    configure(project, QUICK + READERS + mail_server.toml + weekly)
    mail_server.stop()
    assert run("--issue", "2000-01").status == 0
    assert "2000-01-08" in (project / "bulletins/2000-01/bulletin.csv").read_text("utf-8")
    assert cli("export", "forecasts", "--freq", "weekly").table["period"].iloc[0] == "2000-01-01"
    assert "mail waiting" in cli("status").out
    mail_server.start()
    run("--issue", "2000-01")
    assert sorted(mail_server.recipients) == ["ana@example.org", "luis@example.org"]
    assert "mail waiting" not in cli("status").out


def test_a_mistyped_station_is_refused_without_an_alert(cli, run, project, stations):
    before = snapshot(project / "data_lake")
    reply = run("--station", "1001", "--issue", "2000-01")
    assert reply.status == 1
    assert "did you mean '01001'?" in reply.err
    assert snapshot(project / "data_lake") == before
