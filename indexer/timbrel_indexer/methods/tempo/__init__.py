"""The published tempo methods."""
