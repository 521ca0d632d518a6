"""From a file to stored observations, in this order.

1. `intake` finds the `deliveries`: named files, the inbox and the sources.
2. `storing` takes them in turn, and skips what `past_ingests` knows.
3. `preparing` works out what one file changes in the `stock`, `ahead` of its turn on other cores:
   its `contents` less the `unfinished` periods, their stations' `identity`, their `screening`, and
   which months are `overruled` by days.
4. A `batch` writes many files' changes at once.

`replay` makes observations anew from the kept originals, to undo, mend or repair.
`outside` and `nmme` store the forecasts of climate models, which are no observations.
"""
