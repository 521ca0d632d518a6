"""Invented climates without signal, of the kinds in which one month could spoil another."""

import numpy as np

from support.jobs import job_of

POLAR = np.array([2.4, 22, 76, 150, 195, 215, 195, 130, 66, 24, 4.4, 0.2])
_ANGLE = 2 * np.pi * np.arange(12) / 12


def _varied(rng, usual, years, share=0.12):
    return usual * np.exp(rng.normal(0, share, (years, 12)))


def _rain(rng, usual, years):
    """Wetter months are less skewed, and less often dry."""
    shape = np.clip(usual**0.4, 0.7, 10)
    wet = rng.random((years, 12)) < np.minimum(0.3 + usual / 20, 1)
    return wet * rng.gamma(shape, usual / shape, (years, 12))


def _wave(rng):
    return np.cos(_ANGLE + rng.uniform(0, 2 * np.pi))


def polar_circle(rng, years):
    return "radiation", _varied(rng, POLAR, years)


def polar_night(rng, years):
    return "radiation", _varied(rng, np.where(POLAR < 5, 0, POLAR) + 0.3 * (POLAR == 4.4), years)


def monsoon(rng, years):
    return "rainfall", _rain(rng, 1500 * np.exp(3.5 * (_wave(rng) - 1)), years)


def dry_season(rng, years):
    return "rainfall", _rain(rng, 400 * np.maximum(_wave(rng), 0), years)


def lone_peak(rng, years):
    usual = np.full(12, 150.0)
    usual[rng.integers(12)] *= rng.choice([0.3, 0.8, 1.25, 4])
    return "radiation", _varied(rng, usual, years)


def any_order(rng, years):
    """Months that owe nothing to their neighbours, over four powers of ten."""
    return "flow", _varied(rng, 10 ** rng.uniform(-1, 3, 12), years, rng.uniform(0.05, 0.3, 12))


def unequal_spread(rng, years):
    """Around zero: one month may vary a thousand times more than the next."""
    return "level", rng.normal(10 * _wave(rng), 10 ** rng.uniform(-2, 1, 12), (years, 12))


def fixed_months(rng, years):
    table = _varied(rng, 200 + 80 * _wave(rng), years)
    exact, nearly, zero = rng.permutation(12)[:3]
    table[:, exact], table[:, zero] = 123.4, 0
    table[:, nearly] = 50 + 0.01 * rng.integers(2, size=years)
    return "radiation", table


def temperate_sun(rng, years):
    return "radiation", _varied(rng, 130 + 100 * _wave(rng), years)


def temperate_rain(rng, years):
    return "rainfall", _rain(rng, 90 + 50 * _wave(rng), years)


UNEQUAL = (
    *(polar_circle, polar_night, monsoon, dry_season),
    *(lone_peak, any_order, unequal_spread, fixed_months),
)


def invented(climate, seed, years=30):
    """The job, and its record as years by months."""
    variable, table = climate(np.random.default_rng(seed), years)
    return job_of(table.ravel(), variable), table
