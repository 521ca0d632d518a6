"""Looking after a project.

`doctor` checks it, `repair` mends its lake, and `exports` takes data out.
"""
