import io

import pandas as pd

from opsforecast.notify import compose_digest
from opsforecast.schema.alerts import Alert, AlertKind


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
        "* C rainfall",
    ]
    assert (
        "  Statistic 41.25, threshold 33.9, adjusted p-value 0.4 (likely chance)\n"
        "  Published instead: climatology\n"
        "  Next: opsforecast run --station A\n"
    ) in mail.text
    assert "adjusted p-value 0.001\n" in mail.text
    assert "nan" not in mail.text
    assert mail.attachments == ()


def test_2000_alerts_make_a_short_mail_and_a_whole_table():
    started = [failed_check(f"={number}", number / 2000) for number in range(2000)]
    mail = compose_digest(started, [], still_open=0, run="monthly run")
    assert len(mail.text.splitlines()) < 80
    assert "1899 of 2000" in mail.text
    assert "and 1985 more, in alerts.csv" in mail.text
    table = pd.read_csv(io.BytesIO(mail.attachments[0].content))
    assert table["subject"].tolist() == [f"'={number} rainfall" for number in range(2000)]


def test_good_news_alone_says_so():
    mail = compose_digest([], [failed_check("A", 0.4)], still_open=0, run="monthly run")
    assert mail.subject == "opsforecast monthly run: nothing new, 1 ended"
