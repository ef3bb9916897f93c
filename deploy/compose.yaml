# MUSIC=/path/to/music docker compose -f deploy/compose.yaml up -d
name: timbrel

services:
  timbrel:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    image: timbrel
    restart: unless-stopped
    init: true
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    tmpfs: [/tmp]
    volumes:
      - "${MUSIC:?set MUSIC to your music folder}:/music:ro"
      - "data:/data"
    ports:
      # Drop 127.0.0.1 to reach the page from other machines. The log shows the token.
      - "127.0.0.1:8462:8462"

volumes:
  data:
