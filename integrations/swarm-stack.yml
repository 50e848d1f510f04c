# Pawl on a Swarm manager. docs/swarm.md has the details.
#
#   docker node update --label-add pawl=true MANAGER
#   PAWL_IMAGE=registry.example.com/pawl:latest docker stack deploy -c swarm-stack.yml pawl
#   docker service logs pawl_pawl     # has the link that creates the first administrator
version: "3.8"

services:
  pawl:
    image: ${PAWL_IMAGE:?name the image that you built and pushed}
    ports:
      # On the manager alone, and with each caller's own address, which the limit on wrong passwords goes by.
      - {target: 3000, published: 3000, mode: host}
    volumes:
      - /var/run/docker.sock:/var/run/docker.sock
      - state:/var/lib/pawl
      # Your pawl.yml, your registry logins, and the stack files that new tags are written to:
      # - /etc/pawl:/etc/pawl:ro
      # - /root/.docker/config.json:/root/.docker/config.json:ro
      # - /opt/stacks:/opt/stacks
    # Time to finish an update that has begun. The next start finishes one that takes longer.
    stop_grace_period: 1m
    healthcheck:
      test: [CMD, pawl, healthcheck]
      interval: 10s
      timeout: 10s
      start_period: 30s
    deploy:
      replicas: 1
      placement:
        # The volume lies on one node, so Pawl stays there.
        constraints: [node.role == manager, node.labels.pawl == true]
      update_config:
        # No Pawl is left to take a broken Pawl back, so Swarm has to.
        failure_action: rollback
        monitor: 30s

volumes:
  state:
