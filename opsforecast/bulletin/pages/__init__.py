"""The parts of the view model.

`compose` joins the `first_page`, the `maps`, the `tables`, each series' `section` and the `annex`.
`directory` leads to each station on the web, and `outlook_page` is the page that the night renews.
"""
