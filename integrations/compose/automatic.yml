# Pawl applies new images and patch releases by itself, and rolls back those that fail.
#
#   STACKS=/opt/stacks docker compose -f automatic.yml up -d
services:
  pawl:
    image: ${PAWL_IMAGE:-localhost/pawl:full}
    container_name: pawl
    restart: unless-stopped
    # Time to finish an update that has begun.
    stop_grace_period: 5m
    ports: ["127.0.0.1:3000:3000"]
    environment:
      PAWL_POLICY_APPROVE: auto
      PAWL_POLICY_STRATEGY: patch
      PAWL_INTERVAL: ${PAWL_INTERVAL:-6h}
      PAWL_NOTIFY_URL: ${PAWL_NOTIFY_URL:-}
    volumes:
      - /var/run/docker.sock:/var/run/docker.sock
      - state:/var/lib/pawl
      # Your Compose files, under the same path, so that a new tag is written to them.
      - ${STACKS:-/opt/stacks}:${STACKS:-/opt/stacks}

volumes:
  state:
