"""The pieces of a file to one table of observations.

`sheet_names`, `stations` and `options` settle stations and variables, `time_steps` the time that a
value stands for, and `conversion` its unit. `observations` joins them, `plausibility` refuses the
absurd, and `side_columns` leaves out what is in doubt.
"""
