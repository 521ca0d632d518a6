"""Whether a skill that earlier years proved holds in later ones, and whether noise proves any.

    python benchmarks/skill_labels.py RAINFALL.csv INDICES.csv... --split 2010 [--least-months 480]

The files have `station,variable,date,value`, by month. Each station, calendar month and lead 1 to 3
is labelled from the years before `--split`, and then hindcast from that year on. For noise, each
calendar month's years are shuffled, all stations alike, so that they stay correlated.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from opsforecast.api.jobs import indices_of, job_of, joined
from opsforecast.schema.results import QUANTILE_COLUMNS
from opsforecast.verification import hindcast
from opsforecast.verification.scores import crps

LEADS, SHUFFLES = 3, 5


def read(paths, by):
    rows = pd.concat(pd.read_csv(path, dtype={"station": str}) for path in paths)
    table = rows.pivot_table(index="date", columns=by, values="value")
    return table.set_axis(pd.PeriodIndex(table.index, freq="M"))


def jobs_of(table, indices):
    jobs = [job_of(column, "rainfall", station=name) for name, column in table.items()]
    jobs = list(joined(jobs, indices, {}))
    pool = replace(jobs[0].context.network.pool, leads=LEADS)
    return [job.within(pool) for job in jobs], pool


def labels(pool, last):
    rows = [
        (name, lead + 1, month, *skill.periods[lead, month, :2])
        for name in pool.names
        if (skill := pool.skill(name, last))
        for lead, month in np.ndindex(LEADS, 12)
    ]
    table = pd.DataFrame(rows, columns=["station", "lead", "month", "skill", "low"]).dropna()
    ahead = table.skill >= 0.005
    return table.assign(
        label=np.select([ahead & (table.low > 0), ahead], ["proven", "unproven"], "none")
    )


def later_cases(job, split):
    rows = hindcast(job, years=job.series.end // 12 + 1 - split, leads=LEADS, every=3)
    rows = rows[(rows.origin >= split * 12 - 1) & rows.tercile.notna()]
    loss = crps(rows[QUANTILE_COLUMNS].to_numpy(float), rows.observed.to_numpy(float))
    chance = np.maximum(rows.p_below, rows.p_above)
    true = rows.tercile == np.where(rows.p_below > rows.p_above, -1, 1)
    return rows[["station", "lead"]].assign(
        month=rows.origin % 12,
        loss=loss,
        reference=rows.reference_crps,
        stated=chance.where(chance >= 0.4),
        came_true=true.astype(float).where(chance >= 0.4),
    )


def shuffled(table, seed):
    random, values = np.random.default_rng(seed), table.to_numpy(copy=True)
    for month in range(1, 13):
        values[table.index.month == month] = random.permutation(values[table.index.month == month])
    return pd.DataFrame(values, table.index, table.columns)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rainfall")
    parser.add_argument("indices", nargs="+")
    parser.add_argument("--split", type=int, required=True)
    parser.add_argument("--least-months", type=int, default=0)
    options = parser.parse_args()
    table, indices = read([options.rainfall], "station"), read(options.indices, "variable")
    table, indices = table.loc[:, table.count() >= options.least_months], indices_of(indices)
    jobs, pool = jobs_of(table, indices)
    cases = pd.concat(later_cases(job, options.split) for job in jobs)
    groups = cases.merge(labels(pool, options.split * 12 - 1)).groupby("label")
    found = groups[["skill", "stated", "came_true"]].mean().rename(columns={"skill": "earlier"})
    found.insert(0, "share", groups.size() / groups.size().sum())
    found.insert(2, "later", 1 - groups["loss"].sum() / groups["reference"].sum())
    print((100 * found).round(1))
    last = table.index.max().year * 12 - 1
    noise = (labels(jobs_of(shuffled(table, seed), indices)[1], last) for seed in range(SHUFFLES))
    print("Proven in noise:", *(f"{(each.label == 'proven').mean():.1%}" for each in noise))


if __name__ == "__main__":
    main()
