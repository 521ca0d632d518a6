"""What needs the operator.

`references` and `conditions` find it, `alerting` tells it, and `overview` lists every series.
"""
