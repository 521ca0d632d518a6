"""Specifications, and the lines of configuration that pin one."""

from collections.abc import Iterable

from opsforecast.forecasting import check_spec, required_inputs
from opsforecast.periods import Frequency
from opsforecast.schema.keys import SeriesKey


def with_inputs(spec: str, names: Iterable[str]) -> str:
    """`spec` with the inputs that it does not name yet, their delay and orders left open."""
    named = required_inputs(spec)
    whole = " ".join([spec, *(f'input("{name}")' for name in names if name not in named)])
    check_spec(whole)
    return whole


def pin_lines(key: SeriesKey, spec: str) -> str:
    check_spec(spec)
    values = {"station": key.station, "variable": key.variable}
    if key.frequency is not Frequency.MONTHLY:
        values["frequency"] = key.frequency.value
    lines = [f"{name} = {_toml_string(text)}" for name, text in (values | {"model": spec}).items()]
    return "\n".join(["[[series]]", *lines, ""])


def _toml_string(text: str) -> str:
    """The standard library reads TOML but does not write it, and one string is all we need."""
    if '"' in text and "'" not in text and text.isprintable():
        return f"'{text}'"
    return f'"{"".join(map(_escaped, text))}"'


def _escaped(letter: str) -> str:
    if letter in '"\\':
        return f"\\{letter}"
    return letter if letter.isprintable() else f"\\U{ord(letter):08X}"
