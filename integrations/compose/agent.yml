# An agent, which dials out to its controller and opens no port. 'pawl agent invite NAME' there prints the token.
#
#   PAWL_CONTROLLER=https://pawl.example.com PAWL_JOIN_TOKEN=… docker compose -f agent.yml up -d
services:
  agent:
    image: ${PAWL_IMAGE:-localhost/pawl:slim}
    container_name: pawl-agent
    command: agent
    restart: unless-stopped
    stop_grace_period: 5m
    read_only: true
    environment:
      PAWL_CONTROLLER: ${PAWL_CONTROLLER:?give the controller's address}
      PAWL_CONTROLLER_INSECURE: ${PAWL_CONTROLLER_INSECURE:-false}
      PAWL_JOIN_TOKEN: ${PAWL_JOIN_TOKEN:-}
    volumes:
      - /var/run/docker.sock:/var/run/docker.sock
      - state:/var/lib/pawl
      # Your Compose files, under the same path, so that a new tag is written to them.
      - ${STACKS:-/opt/stacks}:${STACKS:-/opt/stacks}

volumes:
  state:
