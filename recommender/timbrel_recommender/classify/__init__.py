"""Labels that the user teaches, and genres learned from the library's tags."""
