"""The steps of a run on a project, which the flows and the commands put in order.

`project` is the folder, `stations` what is known of its stations, `records` their series and
`network` those with the regions. Files come in through `ingesting` and become forecasts in
`issuing`. `watching` raises alerts, `publishing` sends bulletins, `upkeep` checks, repairs and
exports, and `outlooks` follows the month under way. `run` and `steps` join them for the flows, and
`workers` and `spreading` lend them the other cores.
"""
