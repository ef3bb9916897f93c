"""An endless stream of songs near some seeds."""
