"""Each station's record, and how far it can be trusted.

`stations` reads the records and tells which stations report. `scrutiny` holds them against each
other, and `flags` says which single values are in doubt after that.
"""
