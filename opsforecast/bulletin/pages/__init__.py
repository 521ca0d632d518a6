"""The parts of the view model.

`compose` joins the `first_page`, the `tables`, each series' `section` and the `annex`.
"""
