"""A Box-Jenkins specification, fitted.

`process` and `regressors` make up the `likelihood`, which `estimation` maximises with the
`optimizer`. `arima` is the fitted model, with its `transfer` functions; `equations` writes it out.
"""
