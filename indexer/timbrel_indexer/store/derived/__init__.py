"""Indexes and caches that can be rebuilt from the catalog."""
