# One instance, on port 8080:
#   docker compose up
# Three replicas behind HAProxy, on port 8081:
#   docker compose --profile replicas up haproxy

x-instance: &instance
  build: .
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 25s

x-replica: &replica
  <<: *instance
  profiles: [replicas]
  environment:
    # Longer than HAProxy needs to see /readyz fail.
    RDAP_REDIRECTOR_DRAIN: 3s
    # Docker takes its networks from these. Replicas publish no port, so only HAProxy calls them.
    RDAP_REDIRECTOR_TRUSTED_PROXY: 10.0.0.0/8,172.16.0.0/12,192.168.0.0/16

services:
  redirector:
    <<: *instance
    ports: ["8080:8080"]
    volumes: ["cache:/var/cache/rdap-redirector"]

  replica1:
    <<: *replica
    volumes: ["cache1:/var/cache/rdap-redirector"]
  replica2:
    <<: *replica
    volumes: ["cache2:/var/cache/rdap-redirector"]
  replica3:
    <<: *replica
    volumes: ["cache3:/var/cache/rdap-redirector"]

  haproxy:
    image: haproxy:lts-alpine
    profiles: [replicas]
    restart: unless-stopped
    depends_on: [replica1, replica2, replica3]
    ports: ["8081:8080"]
    volumes: ["./deploy/haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]

volumes:
  cache:
  cache1:
  cache2:
  cache3:
