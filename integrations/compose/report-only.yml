# Pawl shows what is out of date, and changes nothing until you approve. It runs as no root, on a read-only file system.
#
#   DOCKER_GID=$(stat -c %g /var/run/docker.sock) docker compose -f report-only.yml up -d
#   docker logs pawl     # has the link that creates the first administrator
services:
  pawl:
    image: ${PAWL_IMAGE:-localhost/pawl:slim}
    container_name: pawl
    restart: unless-stopped
    user: "1654"
    group_add: ["${DOCKER_GID:?give the group of the engine's socket}"]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ports: ["127.0.0.1:3000:3000"]
    environment:
      PAWL_INTERVAL: ${PAWL_INTERVAL:-6h}
      PAWL_NOTIFY_URL: ${PAWL_NOTIFY_URL:-}
    volumes:
      - /var/run/docker.sock:/var/run/docker.sock
      - state:/var/lib/pawl

volumes:
  state:
