"""What every family of models shares.

`base` is the interface of a fitted model. `records`, `residuals` and `correlation` describe a
series. `boxcox` and `amounts` go between the variable's scale and a Gaussian one.
"""
