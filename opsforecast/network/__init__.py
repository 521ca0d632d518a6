"""What stations know of each other. Pure numerics, run before the fits.

`neighbours` finds who goes with whom, and `breaks` who has stopped doing so. `panel` lays the
scores side by side, and `signals` adds the terms that they and the oceans give. `pooling` fits
every station on its neighbourhood, with the priors that `evidence` has earned, and
`climate_models` adds outside forecasts. `lessons` and `skill` hold what was learned, `borrowing`
completes short records, and `pool` gives each job its share.
"""
