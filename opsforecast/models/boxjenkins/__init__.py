"""A Box-Jenkins specification, fitted.

`process`, `regressors`, `variances` and their `projection` make up the `likelihood`, which
`estimation` maximises with the `optimizer`, from several `starts`. `arima` is the fitted model,
with its `transfer` functions; `equations` writes it out.
"""
