"""The self-organising map of the library."""
