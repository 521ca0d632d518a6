"""How a model is written.

`parser` reads text into a `spec`, and `polynomials` turns its factors into arrays.
"""
