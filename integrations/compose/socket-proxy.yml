# Pawl behind a proxy that lets it only read, so that it cannot change the host whatever it is told.
# To let it update, see socket-proxy.cfg.
#
#   docker compose -f socket-proxy.yml up -d
services:
  proxy:
    image: ${HAPROXY_IMAGE:-docker.io/library/haproxy:3.0}
    restart: unless-stopped
    user: root
    command: [haproxy, -f, /socket-proxy.cfg]
    networks: [engine]
    volumes:
      - /var/run/docker.sock:/var/run/docker.sock
      - ./socket-proxy.cfg:/socket-proxy.cfg:ro

  pawl:
    image: ${PAWL_IMAGE:-localhost/pawl:slim}
    container_name: pawl
    restart: unless-stopped
    depends_on: [proxy]
    user: "1654"
    read_only: true
    cap_drop: [ALL]
    networks: [default, engine]
    ports: ["127.0.0.1:3000:3000"]
    environment:
      DOCKER_HOST: tcp://proxy:2375
      PAWL_INTERVAL: ${PAWL_INTERVAL:-6h}
    volumes:
      - state:/var/lib/pawl

networks:
  engine: {internal: true}

volumes:
  state:
