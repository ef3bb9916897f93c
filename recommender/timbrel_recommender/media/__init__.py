"""Writing and serving music: tags, copies for a device, transcoding and streaming."""
