"""Which station of the lake a record belongs to.

`likeness` compares two records by their positions and values. With it the `identifier` places each
station of a new file. `mending` renames, joins or parts stations that are stored already, and
`aliases` has it do so when `stations.csv` gives one of them another id.
"""
