"""What needs the operator.

`conditions` finds it, with `breaks`, `states`, `suspects` and `references`; `causes` joins what has
one cause. `alerting` tells it, and `overview` lists every series.
"""
