"""The steps of a run on a project, which the flows and the commands put in order.

`project` is the folder, and `network` its series. Files come in through `ingesting` and become
forecasts in `issuing`. `watching` raises alerts, `publishing` sends bulletins, and `upkeep` checks,
repairs and exports. `run` and `steps` join them for the flows.
"""
