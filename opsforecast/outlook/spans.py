"""A run of months: how it stands so far, and how it will end."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from opsforecast.forecasting.marginals import Marginals, joint_paths
from opsforecast.forecasting.normals import Normal
from opsforecast.forecasting.tables import Fields
from opsforecast.outlook.days import day_label, first_day
from opsforecast.outlook.past import earlier_years, percent_of, rank_among
from opsforecast.outlook.timeline import PATHS, Timeline
from opsforecast.schema.outlook import FAN_PERCENTS, PAST_PERCENTS
from opsforecast.schema.results import QUANTILE_COLUMNS
from opsforecast.timeseries import Floats

_MOST_MISSING = 0.25
_FEWEST_SEASONS_TO_DRAW = 3


class Span:
    def __init__(self, timeline: Timeline, first: int, months: int) -> None:
        self._timeline = timeline
        self.months = first + np.arange(months)
        self.progress = timeline.progress(self.months)
        self.outcome = timeline.outcome(self.months)
        self._is_total = timeline.variable.aggregation == "sum"
        self._normals = timeline.normals.periods.at(self.months).mean

    def fields(self) -> Fields:
        """Its row of `spans`."""
        normal, progress = self._normal, self.progress
        below, above = map(float, normal.chances(self.outcome))
        fields = {
            "days_observed": progress.observed,
            "days_missing": progress.missing,
            "days_left": progress.left,
            **self._so_far,
            "mean": float(self.outcome.mean),
            **dict(zip(QUANTILE_COLUMNS, self.outcome.quantiles.tolist(), strict=True)),
            "normal": float(normal.mean),
            "lower_tercile": float(normal.lower_tercile),
            "upper_tercile": float(normal.upper_tercile),
            "p_below": below,
            "p_near": np.maximum(1 - below - above, 0),
            "p_above": above,
            "normally_dry": bool(np.isnan(below) and self._timeline.variable.has_zeros),
        }
        if self._is_total and not fields["normally_dry"]:
            has = self._so_far.get("to_date", 0.0 if self._has_just_begun else np.nan)
            fields["needed"] = np.maximum(normal.mean - has, 0)
            fields["p_normal"] = 1 - float(self.outcome.chance_below(normal.mean))
        return fields

    def chances_above(self, amounts: Sequence[float]) -> list[Fields]:
        """Its rows of `amounts`."""
        return [
            {"amount": amount, "probability": float(self.outcome.chance_above(amount))}
            for amount in sorted(set(amounts))
        ]

    def accumulation(self) -> list[Fields]:
        """Its rows of `accumulation`. At `through`, earlier years lie between their month ends."""
        ends = [first_day(month) - 1 for month in range(self.months[0], self.months[-1] + 2)]
        through = ends[0] if self.progress.through is None else self.progress.through
        days = np.union1d(ends, through)
        to_date = np.cumsum([0.0, *self._sums_so_far])
        totals = np.sort(self._timeline.paths(self.months).cumsum(axis=0), axis=1)
        fan = totals[:, np.array(FAN_PERCENTS) * PATHS // 100][np.array(ends[1:]) > through]
        fan = np.vstack([np.full(len(FAN_PERCENTS), to_date[-1]), fan])
        blank = np.full(len(days), np.nan)
        curves, years = self._earlier_seasons()
        columns = {
            "to_date": np.append(to_date, blank)[: len(days)],
            **{
                f"q{percent}": np.append(blank, values)[-len(days) :]
                for percent, values in zip(FAN_PERCENTS, fan.T, strict=True)
            },
            **{name: np.interp(days, ends, [0, *curve]) for name, curve in curves.items()},
        }
        columns["normal"][days == through] = self._so_far.get("normal_to_date", 0.0)
        return [
            {"day": day_label(day), **dict(zip(columns, values, strict=True)), **years}
            for day, *values in zip(days, *columns.values(), strict=True)
        ]

    @property
    def _has_just_begun(self) -> bool:
        return self.progress.through is None and self.months[0] >= self._timeline.month

    @cached_property
    def _normal(self) -> Normal:
        """The thirds come from the climate that gives those of the issue's own months."""
        timeline, first = self._timeline, int(self.months[0])
        normals = timeline.normals
        if len(self.months) == 1:
            return normals.periods.at(self.months[0])
        paths = joint_paths([normals.climate(len(self.months), first)], PATHS)[0]
        climate = Marginals.of_samples(timeline.combined(paths))
        dry_below = timeline.job.settings.dry_below if timeline.variable.has_zeros else -np.inf
        return Normal.of(timeline.combined(self._normals), climate, dry_below)

    @cached_property
    def _begun(self) -> list[int]:
        through = self.progress.through
        return (
            [] if through is None else [m for m in self.months.tolist() if first_day(m) <= through]
        )

    @cached_property
    def _sums_so_far(self) -> list[float]:
        through = self.progress.through or 0
        return [self._timeline.sum_through(month, through) for month in self._begun]

    @cached_property
    def _so_far(self) -> Fields:
        timeline, (through, observed, missing, _) = self._timeline, vars(self.progress).values()
        if through is None:
            return {}
        per_day = 1 if self._is_total else observed + missing
        measured = np.nansum(timeline.between(first_day(self.months[0]), through + 1))
        normal = sum(timeline.normal_sum_through(month, through) for month in self._begun) / per_day
        fields = {
            "through": day_label(through),
            "observed": measured if self._is_total else measured / observed,
            "normal_to_date": normal,
        }
        if missing > _MOST_MISSING * (observed + missing):
            return fields
        to_date = sum(self._sums_so_far) / per_day
        return {
            **fields,
            "to_date": to_date,
            "percent_to_date": percent_of(to_date, normal, timeline.job),
            **rank_among(to_date, self._earlier_sums(through) / per_day),
        }

    def _earlier_sums(self, through: int) -> Floats:
        """Of the same stretch of each earlier year: its whole months, and then its days."""
        timeline, begun = self._timeline, np.array(self._begun)
        sums = earlier_years(timeline.job.series, begun)
        sums *= np.array([timeline.days_a_value(month) for month in self._begun])[:, None]
        if through + 1 < first_day(last := self._begun[-1] + 1):
            length = through + 1 - first_day(last - 1)
            days = timeline.days.in_earlier_years(last - 1, length)[: sums.shape[1], 0]
            sums[-1] = np.nan
            sums[-1, : len(days)] = days.sum(axis=1)
        return np.asarray(sums.sum(axis=0))

    def _earlier_seasons(self) -> tuple[dict[str, Floats], dict[str, int]]:
        """Running totals at each month's end, and the years of those that are one season's."""
        totals = earlier_years(self._timeline.job.series, self.months).cumsum(axis=0)
        complete = np.flatnonzero(np.isfinite(totals[-1]))
        curves = {"normal": self._normals.cumsum()}
        if len(complete) < _FEWEST_SEASONS_TO_DRAW:
            return curves, {}
        bands = np.percentile(totals[:, complete], PAST_PERCENTS, axis=1)
        curves |= {f"past{each}": band for each, band in zip(PAST_PERCENTS, bands, strict=True)}
        order = complete[totals[-1, complete].argsort(kind="stable")]
        named = {"driest": order[0], "wettest": order[-1], "previous": complete[0]}
        curves |= {name: totals[:, back] for name, back in named.items()}
        year = self.months[0] // 12
        return curves, {f"{name}_year": int(year - 1 - back) for name, back in named.items()}
