"""What words mean.

`words` has those of headers and titles; `variable_names` and `units` build on it.
"""
