"""The filters that every command takes."""
