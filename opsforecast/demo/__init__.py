"""A project made from the bundled real data."""
