"""Answers from the index. Internal: the public API is the `timbrel` package."""
