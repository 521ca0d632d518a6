"""A series' unit and precision: the one place where its amounts are converted and rounded."""

import math
from dataclasses import dataclass
from typing import Self

from opsforecast.bulletin.content.selection import Row, StoredSeries
from opsforecast.bulletin.style.language import Language, one_line
from opsforecast.variables import RADIATION, RADIATION_UNITS, RAINFALL, variable_named

_RADIATION_DECIMALS = {"W/m2": 0, "MJ/m2": 1, "kWh/m2": 2}

# A per cent of a normal smaller than this, in the stored unit, is noise.
SMALLEST_NORMAL = 5.0

LUCK_MARK = "*"
_LARGE_LUCK = 0.1  # of the normal


@dataclass(frozen=True)
class Quantity:
    language: Language
    variable: str
    unit: str
    factor: float
    decimals: int
    # Whether zero means none of it. A per cent of a temperature means nothing.
    is_amount: bool

    @classmethod
    def of(cls, series: StoredSeries, language: Language, radiation_unit: str) -> Self:
        variable = series.key.variable
        unit, factor = one_line(series.about["unit"]), 1.0
        if variable == RADIATION.name:
            unit, factor = language(f"unit.{radiation_unit}"), RADIATION_UNITS[radiation_unit]
            decimals = _RADIATION_DECIMALS[radiation_unit]
        else:
            decimals = 0 if variable == RAINFALL.name else _decimals_for_spread(series.forecasts)
        is_amount = variable_named(variable).nonnegative or series.about["aggregation"] == "sum"
        return cls(language, variable, unit, factor, decimals, is_amount)

    @property
    def name(self) -> str:
        return self.language.name_of("variable", self.variable)

    @property
    def palette(self) -> str:
        return self.variable if self.variable in (RAINFALL.name, RADIATION.name) else "other"

    def rounded(self, stored: float) -> float:
        return round(stored * self.factor, self._decimals_of(stored)) + 0.0

    def text(self, stored: float) -> str:
        shown = self.rounded(stored)
        return self.language.number(shown, self._decimals_of(stored) if shown else 0)

    def with_unit(self, stored: float) -> str:
        return f"{self.text(stored)}\u00a0{self.unit}".strip()

    def threshold(self, stored: float) -> str:
        """A configured amount, which is exact and keeps its digits."""
        if self.factor != 1:
            return self.with_unit(stored)
        return f"{self.language.exact(stored)}\u00a0{self.unit}".strip()

    def range(self, row: Row) -> str:
        low, high = self.text(row["q10"]), self.text(row["q90"])
        if self.rounded(row["q10"]) < 0:  # a dash beside a minus sign cannot be read
            return self.language("format.range", low=low, high=high)
        return f"{low}–{high}"

    def anomaly(self, row: Row) -> float:
        """The mean less the normal as both are printed, so that the reader's sum comes out."""
        difference = self.rounded(row["mean"]) - self.rounded(row["normal"])
        return round(difference, self._anomaly_decimals(row)) + 0.0

    def anomaly_text(self, row: Row) -> str:
        anomaly = self.anomaly(row)
        decimals = self._anomaly_decimals(row) if anomaly else 0
        return self.language.number(anomaly, decimals, signed=True)

    def anomaly_percent(self, row: Row) -> float:
        meaningful = self.is_amount and row["normal"] >= SMALLEST_NORMAL
        if not meaningful or row["normally_dry"]:
            return math.nan
        percent = float(round(row["anomaly_percent"], 0)) + 0.0
        # Beside two figures that print alike, any per cent but 0 would look like an error.
        return percent if self.anomaly(row) or not percent else math.nan

    def anomaly_percent_text(self, row: Row) -> str:
        """Empty where it would mean nothing."""
        percent = self.anomaly_percent(row)
        if not math.isfinite(percent):
            return ""
        mark = LUCK_MARK if self.anomaly_is_luck(row) else ""
        return self.language.percent(percent, signed=True) + mark

    def anomaly_is_luck(self, row: Row) -> bool:
        """Whether the per cent shown owes more to the normal's few years than to the forecast."""
        foreseen = row["foreseen_anomaly"]
        luck = abs(row["anomaly"] - foreseen)
        large = luck >= _LARGE_LUCK * row["normal"] and luck > abs(foreseen)
        return bool(large) and math.isfinite(self.anomaly_percent(row))

    def _decimals_of(self, stored: float) -> int:
        """Light rain keeps a second figure."""
        return 1 if self.variable == RAINFALL.name and round(stored, 1) < 10 else self.decimals

    def _anomaly_decimals(self, row: Row) -> int:
        return min(self._decimals_of(row["mean"]), self._decimals_of(row["normal"]))


def _decimals_for_spread(forecasts: list[Row]) -> int:
    """Enough to give the narrowest 80% range two figures."""
    widths = [width for row in forecasts if (width := row["q90"] - row["q10"]) > 0]
    return min(max(1 - math.floor(math.log10(min(widths))), 0), 6) if widths else 2
