"""What is on disk: the music files in a folder, mounts, and whether a folder is online."""
