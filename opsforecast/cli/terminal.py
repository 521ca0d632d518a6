"""Plain text for the terminal."""

import sys
from collections.abc import Iterable, Sequence

from opsforecast.plurals import counted
from opsforecast.schema.alerts import Alert


def printable(text: object) -> str:
    """Names come from files, and must not carry control codes to the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns that are never cut or wrapped, so that grep finds a whole row."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def warn(message: str) -> None:
    print(printable(message), file=sys.stderr)


def print_alerts(alerts: Sequence[Alert], *, most: int | None = None) -> None:
    if alerts:
        print(f"\n{counted(len(alerts), 'open alert')}")
    for alert in alerts[:most]:
        print(printable(f"  {alert.kind.replace('_', ' ')}: {alert.subject}: {alert.message}"))
    if most and len(alerts) > most:
        print("  `opsforecast status` lists them all")
