import io
import re

import pandas as pd
import pytest

from opsforecast.notify import compose_digest
from opsforecast.notify.digest import heading_of
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.translation import catalogue, translate


def rows(mail):
    return sum(max(1, -(-len(line) // 100)) for line in mail.text.splitlines())


def failed_check(station, p_value):
    return Alert(
        AlertKind.FAILED_CHECK,
        f"{station} rainfall",
        "Ljung-Box failed",
        statistic=41.25,
        threshold=33.9,
        adjusted_p_value=p_value,
        published="climatology",
        command=f"opsforecast run --station {station}",
    )


def test_the_worst_comes_first_with_all_that_is_needed_to_act():
    started = [
        failed_check("A", 0.4),
        failed_check("B", 0.001),
        Alert(AlertKind.DEAD_SOURCE, "smn", "no\nconnection", statistic=float("nan")),
    ]
    ended = [Alert(AlertKind.STALE_DATA, "C rainfall", "old")]
    mail = compose_digest(started, ended, still_open=4, run="nightly run")
    assert mail.subject == "opsforecast nightly run: dead sources (smn) and 2 more"
    assert "3 new, 1 ended, 4 still open" in mail.text
    assert [line for line in mail.text.splitlines() if line.startswith("*")] == [
        "* smn: no connection",
        "* B rainfall: Ljung-Box failed",
        "* A rainfall: Ljung-Box failed",
    ]
    assert "Ended: stale data (1): C rainfall" in mail.text
    assert (
        "  Statistic 41.25, threshold 33.9, adjusted p-value 0.4 (likely chance). "
        "Published instead: climatology\n"
        "  Next: opsforecast run --station A\n"
    ) in mail.text
    assert "adjusted p-value 0.001. " in mail.text
    assert "nan" not in mail.text
    assert mail.attachments == ()


def test_2000_alerts_make_a_short_mail_and_a_whole_table():
    started = [failed_check(f"={number}", number / 2000) for number in range(2000)]
    mail = compose_digest(started, [], still_open=0, run="monthly run")
    assert rows(mail) <= 30
    assert "1899 of 2000" in mail.text
    shown = mail.text.count("Next: ")
    assert shown >= 5
    assert f"and {2000 - shown} more" in mail.text
    assert "alerts.csv" in mail.text
    table = pd.read_csv(io.BytesIO(mail.attachments[0].content))
    assert table["subject"].tolist() == [f"'={number} rainfall" for number in range(2000)]


@pytest.mark.parametrize("language", ["en", "es"])
def test_every_kind_at_once_fits_one_screen_with_the_worst_in_full(language):
    alerts = [
        Alert(kind, f"{kind}-{n}", "long " * 20, command="opsforecast doctor")
        for kind in reversed(AlertKind)
        for n in range(3)
    ]
    mail = compose_digest(alerts, alerts, still_open=0, run="monthly run", language=language)
    assert rows(mail) <= 30
    places = [mail.text.index(f"{translate(heading_of(kind), language)} (3)") for kind in AlertKind]
    assert places == sorted(places)
    assert "* run_crashed-0: long" in mail.text
    assert len(pd.read_csv(io.BytesIO(mail.attachments[0].content))) == 2 * len(alerts)


def test_in_spanish_the_stored_messages_are_translated_and_names_are_not():
    message = "Next: HTTP 404 Not Found: check the station's key or the address"
    dead = Alert(AlertKind.DEAD_SOURCE, "smn", message, command="opsforecast ingest")
    mail = compose_digest([dead], [], still_open=0, run="nightly run in Ended", language="es")
    assert mail.subject == "opsforecast ejecución nocturna en Ended: fuentes caídas (smn)"
    assert "* smn: Next: HTTP 404 Not Found: revise la clave de la estación" in mail.text
    assert "  Siguiente paso: opsforecast ingest" in mail.text
    assert not [kind for kind in AlertKind if heading_of(kind) not in catalogue("es")]


@pytest.mark.parametrize(
    ("station", "subject", "spanish"),
    [
        ("closed", "closed rainfall, closed", "closed lluvia, cerrada"),
        ("", "rainfall, 2026-03: below 50 mm (60%)", "lluvia, 2026-03: por debajo de 50 mm (60%)"),
        (
            "a, b",
            "a, b rainfall, Maize 2026-06 to 2026-10: in its lowest third (60%)",
            "a, b lluvia, Maize 2026-06 a 2026-10: en su tercio más bajo (60%)",
        ),
    ],
)
def test_in_spanish_a_subject_is_translated_too(station, subject, spanish):
    alert = Alert(AlertKind.THRESHOLD, subject, "x", station, "rainfall")
    mail = compose_digest([alert], [], still_open=0, run="nightly run", language="es")
    assert f"* {spanish}: x" in mail.text


def test_a_translation_has_the_places_of_its_key():
    for key, translation in catalogue("es").items():
        ours, theirs = (set(re.findall(r"\{(\w+)", text)) for text in (key, translation))
        assert theirs <= ours, key


def test_good_news_alone_says_so():
    mail = compose_digest([], [failed_check("A", 0.4)], still_open=0, run="monthly run")
    assert mail.subject == "opsforecast monthly run: nothing new, 1 ended"
