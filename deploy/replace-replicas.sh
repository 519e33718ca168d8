#!/bin/sh
# Replaces the three replicas of docker-compose.yml one at a time, while HAProxy runs. It stops at
# the first that does not get ready, so that the others go on serving. Run it beside that file.
#
# WAIT is how many seconds a replica may take. For Compose 1, set COMPOSE=docker-compose.
set -eu

compose() { ${COMPOSE:-docker compose} --profile replicas "$@"; }

# It asks from HAProxy's container, as the replicas publish no port.
is_ready() { compose exec -T haproxy timeout 2 wget -q -O /dev/null "http://$1:8080/readyz?need=override,supplement" 2>/dev/null; }

if ! compose exec -T haproxy true; then
  echo "HAProxy is not running; start it with: docker compose --profile replicas up -d haproxy" >&2
  exit 1
fi
for replica in replica1 replica2 replica3; do
  compose up -d --build --no-deps "$replica"
  deadline=$(($(date +%s) + ${WAIT:-60}))
  until is_ready "$replica"; do
    if [ "$(date +%s)" -ge "$deadline" ]; then
      compose logs --tail 20 "$replica" >&2
      # HAProxy would use a replica that lacks only a layer.
      compose stop "$replica"
      echo "$replica did not get ready, and has been stopped. The replicas after it are unchanged." >&2
      exit 1
    fi
    sleep 1
  done
  sleep 2 # HAProxy takes it back after two good checks
done
