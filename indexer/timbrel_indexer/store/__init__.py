"""The DuckDB catalog and the indexes derived from it."""
