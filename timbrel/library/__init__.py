"""The parts of `Library`, one for each area. `whole.py` puts them together."""
