# Navidrome with timbrel behind its Instant Mix button. docs/instant-mix.md has the steps.
name: music

services:
  navidrome:
    image: deluan/navidrome:latest
    restart: unless-stopped
    environment:
      ND_PLUGINS_ENABLED: "true"
      ND_PLUGINS_AUTORELOAD: "true"
      # Add other agents, such as lastfm, after this one.
      ND_AGENTS: audiomuseai
      # Real paths make matching surest. Every new player sees them.
      ND_SUBSONIC_DEFAULTREPORTREALPATH: "true"
    volumes:
      - "${MUSIC:?set MUSIC to your music folder}:/music:ro"
      - "navidrome:/data"
      - "./plugins:/data/plugins"
    ports:
      - "4533:4533"

  # Navidrome reaches it at http://timbrel:8462.
  timbrel:
    extends:
      file: ../compose.yaml
      service: timbrel

volumes:
  navidrome:
  data:
