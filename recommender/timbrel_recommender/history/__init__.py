"""The listening history: importing it, and the tastes that it shows."""
