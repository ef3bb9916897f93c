"""The check before a move: both files are decoded, aligned and compared throughout."""
