"""A Box-Jenkins specification, found from the series.

`seasonal_arima` chooses the `differencing` and runs a `search` among `candidates`.
`transfer_functions` does the same for prewhitened `inputs`.
"""
