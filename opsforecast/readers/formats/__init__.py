"""Publishers' formats, a module for each. `registry` tries them in turn.

A format tells the general table reader what only it knows.
"""
