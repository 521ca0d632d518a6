"""The only code that knows the lake's paths and parquet."""
