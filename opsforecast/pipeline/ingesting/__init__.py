"""From a file to stored observations.

`intake` finds the `deliveries`, and `storing` takes them in order, skipping what `past_ingests`
knows. `preparing` works out what one file changes, `ahead` on other cores: its `contents` (less the
`unfinished`), their `identity` (by `likeness` to the `stock`), their `screening`, and what is
`overruled`. A `batch` writes many files' changes at once. `replay` makes observations anew from the
kept originals, as when `mending` or `aliases` change the stations that they belong to.
`outside` and `nmme` store the forecasts of climate models, which are no observations.
"""
