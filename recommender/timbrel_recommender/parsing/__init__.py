"""Values, words and paths, read as people type them."""
