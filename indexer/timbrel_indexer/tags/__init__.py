"""Reading tags and cue sheets."""
