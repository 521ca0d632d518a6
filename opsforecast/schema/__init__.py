"""The records and tables that pass between packages."""
