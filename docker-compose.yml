# One instance, on port 8080:
#   docker compose up
# Three replicas behind HAProxy, on port 8081:
#   docker compose --profile replicas up haproxy
# To replace those after a change, with no failed request:
#   sh deploy/replace-replicas.sh

# Each setting is passed on from your shell or .env, if it is set there. The address
# and the cache are not, as the ports and volumes below depend on them.
x-settings: &settings
  RDAP_REDIRECTOR_SOURCE:
  RDAP_REDIRECTOR_OFFLINE:
  RDAP_REDIRECTOR_ALLOW_HTTP_SOURCE:
  RDAP_REDIRECTOR_MIN_REFRESH:
  RDAP_REDIRECTOR_MAX_REFRESH:
  RDAP_REDIRECTOR_NO_STARTER:
  RDAP_REDIRECTOR_OVERRIDE:
  RDAP_REDIRECTOR_SUPPLEMENT:
  RDAP_REDIRECTOR_UNLISTED_TLDS:
  RDAP_REDIRECTOR_RIR_STATS:
  RDAP_REDIRECTOR_BASE_PATH:
  RDAP_REDIRECTOR_PUBLIC_URL:
  RDAP_REDIRECTOR_REDIRECT_STATUS:
  RDAP_REDIRECTOR_MISS_STATUS:
  RDAP_REDIRECTOR_MAX_AGE:
  RDAP_REDIRECTOR_TLD_SERVER:
  RDAP_REDIRECTOR_REGISTERED_DOMAIN:
  RDAP_REDIRECTOR_MATCH_SCHEME:
  RDAP_REDIRECTOR_FORWARD_PARAM:
  RDAP_REDIRECTOR_RELAY:
  RDAP_REDIRECTOR_RELAY_ALLOW:
  RDAP_REDIRECTOR_RELAY_TTL:
  RDAP_REDIRECTOR_RELAY_WAIT:
  RDAP_REDIRECTOR_RELAY_RATE:
  RDAP_REDIRECTOR_TLS_LISTEN:
  RDAP_REDIRECTOR_TLS_CERT:
  RDAP_REDIRECTOR_TLS_KEY:
  RDAP_REDIRECTOR_ADMIN_LISTEN:
  RDAP_REDIRECTOR_DRAIN:
  RDAP_REDIRECTOR_RATE_LIMIT:
  RDAP_REDIRECTOR_RATE_BURST:
  RDAP_REDIRECTOR_RATE_EXEMPT:
  RDAP_REDIRECTOR_DENY:
  RDAP_REDIRECTOR_TRUSTED_PROXY:
  RDAP_REDIRECTOR_CLIENT_IP_HEADER:
  RDAP_REDIRECTOR_RECOMMENDED:
  RDAP_REDIRECTOR_CONFIG:
  RDAP_REDIRECTOR_ACCESS_LOG:
  RDAP_REDIRECTOR_LOG_LEVEL:
  RDAP_REDIRECTOR_LOG_FORMAT:

x-instance: &instance
  build: .
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # The drain, and up to 20 s for requests in flight.
  stop_grace_period: 25s
  environment: *settings

x-replica: &replica
  <<: *instance
  profiles: [replicas]
  environment:
    <<: *settings
    # Longer than HAProxy needs to see /readyz fail.
    RDAP_REDIRECTOR_DRAIN: ${RDAP_REDIRECTOR_DRAIN:-3s}
    # Docker takes its networks from these. Replicas publish no port, so only HAProxy calls them.
    RDAP_REDIRECTOR_TRUSTED_PROXY: ${RDAP_REDIRECTOR_TRUSTED_PROXY:-10.0.0.0/8,172.16.0.0/12,192.168.0.0/16}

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
