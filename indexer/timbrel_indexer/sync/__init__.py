"""Keeping the catalog in step with the disk."""
