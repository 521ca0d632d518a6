"""Jinja2 and Typst templates, styles and translations."""
