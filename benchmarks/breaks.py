"""How often breaks planted in real records are found, and how often an untouched record alerts.

    python benchmarks/breaks.py PANEL.csv [--variable V] [--ends N] [--mended OUT.csv]

PANEL.csv has station,variable,date,value by months. Records of 20 years or more are cut off at
several dates. Each time a tenth of them are broken in one way, and the network is tested; then each
of those is tested alone. With --mended, the steps and drifts found in the untouched records are
taken out as `breaks adjust` would, year by year, and the panel is written for a hindcast.
"""

import argparse
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from opsforecast.network.breaks import Comparison, Scope, find_breaks
from opsforecast.periods import Frequency
from opsforecast.schema.breaks import Break, BreakKind
from opsforecast.timeseries import TimeSeries

Spoil = Callable[[pd.DataFrame, str], pd.Series]
RATIOS = {"rainfall": (0.33, 0.5, 0.7, 1.4, 2, 3), "radiation": (0.5, 0.8, 0.9, 1.1, 1.25)}
MONTHS_BETWEEN_ENDS = 17
FEWEST_BROKEN = 5  # at each date, in each way


def faults(variable: str) -> Iterator[tuple[str, int, Spoil]]:
    """Each with the months that it lasts."""
    for ratio in RATIOS[variable]:
        for months in (12, 36):
            yield f"times {ratio}", months, lambda table, name, by=ratio: by * table[name]
    end = RATIOS[variable][1]
    ramp = np.linspace(1, end, 120)
    yield f"drift to {end}", 120, lambda table, name: table[name].tail(120) * ramp
    for months in (12, 36):
        yield "a month late", months, lambda table, name: table[name].shift(1)
    yield "copy", 24, lambda table, name: table.iloc[:, table.columns.get_loc(name) - 1]


def breaks_in(table: pd.DataFrame, variable: str) -> dict[str, Break]:
    start = Frequency.MONTHLY.parse(str(table.index[0]))
    series = {name: TimeSeries(table[name].to_numpy(), start).trimmed() for name in table}
    return find_breaks(Comparison.of(series, {}), variable, Scope(series.keys()))[0]


def cut_off(panel: pd.DataFrame, ends: int) -> Iterator[pd.DataFrame]:
    reporting = panel.count(axis=1)
    last = int(np.flatnonzero(reporting >= reporting.max() / 2)[-1]) + 1
    for stop in range(last, 0, -MONTHS_BETWEEN_ENDS)[:ends]:
        table = panel.iloc[:stop]
        yield table.loc[:, (table.count() >= 240) & (table.tail(36).count() >= 34)]


def rates(panel: pd.DataFrame, variable: str, ends: int) -> pd.DataFrame:
    chance, rows = np.random.default_rng(0), []

    def score(table: pd.DataFrame, names: list[str], *fault: object) -> set[str]:
        found = breaks_in(table, variable)
        alone = (bool(breaks_in(table[[name]], variable)) for name in names)
        rows.extend((*fault, name in found, each) for name, each in zip(names, alone, strict=True))
        return set(found)

    for table in cut_off(panel, ends):
        score(table, list(table), "untouched", 0)
        each_time = max(table.shape[1] // 10, 1)
        for fault, months, spoil in [*faults(variable)] * max(FEWEST_BROKEN // each_time, 1):
            broken = table.copy()
            names = list(chance.choice(table.columns, each_time, replace=False))
            for name in names:
                broken.loc[table.index[-months:], name] = spoil(table, name).tail(months).round(1)
            found = score(broken, names, fault, months)
            others = table.columns.difference(names)
            rows.extend(("untouched, beside broken", 0, name in found, np.nan) for name in others)
    results = pd.DataFrame(rows, columns=["fault", "months", "with neighbours", "alone"])
    groups = results.astype({"alone": float}).groupby(["fault", "months"], sort=False)
    return (100 * groups.mean()).round(1).assign(cases=groups.size())


def mended(panel: pd.DataFrame, variable: str) -> pd.DataFrame:
    """Latest first, each break is measured with all that later years tell of it."""
    panel = panel.copy()
    months = Frequency.MONTHLY.parse(str(panel.index[0])) + np.arange(len(panel))
    for stop in range(len(panel), 120, -12):
        table = panel.iloc[:stop].dropna(axis=1, thresh=120)
        for name, found in breaks_in(table, variable).items() if table.shape[1] else ():
            if found.kind in (BreakKind.STEP, BreakKind.DRIFT):
                print(name, found.kind, Frequency.MONTHLY.label(found.since), f"{found.size:.2f}")
                ramp = np.minimum(
                    (months + 1 - found.since) / (months[stop - 1] + 1 - found.since), 1
                )
                progress = found.covers(months) * (ramp if found.kind is BreakKind.DRIFT else 1)
                panel[name] /= (1 + progress * (found.size**0.5 - 1)) ** 2
    return panel


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel")
    parser.add_argument("--variable", default="rainfall", choices=RATIOS)
    parser.add_argument("--ends", type=int, default=4)
    parser.add_argument("--mended")
    given = parser.parse_args()
    rows = pd.read_csv(given.panel, dtype={"station": str})
    rows = rows[rows["variable"] == given.variable] if "variable" in rows else rows
    panel = rows.pivot_table(index="date", columns="station", values="value")
    panel = panel.reindex(pd.period_range(panel.index[0], panel.index[-1], freq="M").astype(str))
    if given.mended:
        rows = mended(panel, given.variable).rename_axis("date").stack().dropna().round(2)
        rows.rename("value").reset_index().assign(variable=given.variable).to_csv(
            given.mended, index=False
        )
    else:
        print(rates(panel, given.variable, given.ends).to_string())


if __name__ == "__main__":
    main()
