"""The processes that read and analyse files for the scanner."""
