"""Files in, index out. Internal: the public API is the `timbrel` package."""
