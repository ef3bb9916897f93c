"""The daemon, and how other processes reach it."""
