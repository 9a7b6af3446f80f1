# `docker compose up` gives a trading market. See docs/staging.md.
name: callput

x-callput: &callput
  build: .
  restart: unless-stopped
  # Flow waits up to 10 s for its auctions to end before it reconciles.
  stop_grace_period: 30s
  environment: &environment
    # Every login's password. The default is public, so ports are published on loopback only.
    CALLPUT_PASSWORD: ${CALLPUT_PASSWORD:-callput}
    CALLPUT_ADDRESS: exchange:9001
    CALLPUT_PUBLISHER: exchange:9002
  extra_hosts: ["host.docker.internal:host-gateway"]  # Linux does not have this name by itself
  logging:
    driver: local  # rotates by default

x-client: &client
  <<: *callput
  depends_on:
    exchange:
      condition: service_healthy
  # The image's check is of the console, which only the exchange serves.
  healthcheck:
    disable: true

x-nats: &nats
  image: nats:2.15.1
  profiles: [standby]
  restart: unless-stopped
  logging:
    driver: local

x-replica: &replica
  <<: *callput
  profiles: [standby]
  depends_on: [nats-1, nats-2, nats-3]
  environment:
    <<: *environment
    CALLPUT_NATS: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
    # Two markets' feeds must not reach the same ports.
    CALLPUT_FEED_HOST: "${CALLPUT_STANDBY_FEED_HOST:-}"
  # Whichever is standing by serves no console to check.
  healthcheck:
    disable: true

services:
  exchange:
    <<: *callput
    environment:
      <<: *environment
      # Where Cboe's feeds go: a service's name, or host.docker.internal. By default, nowhere.
      CALLPUT_FEED_HOST: "${CALLPUT_FEED_HOST:-}"
    ports:
      - "127.0.0.1:9001:9001"  # order entry
      - "127.0.0.1:9002:9002"  # drop copy and market data
      - "127.0.0.1:9003:9003"  # FIX
      - "127.0.0.1:9004:9004"  # BOE
      - "127.0.0.1:9031-9038:9031-9038"  # the feeds' spin servers and gap proxies
      - "127.0.0.1:9080:9080"  # console
    volumes:
      - data:/data

  flow:
    <<: *client
    command: ["flow", "--profile", "${CALLPUT_PROFILE:-calm}"]

  drop-copy:
    <<: *client
    # A drop copy is one firm's. This one sends all of the bots' orders.
    command: ["tail", "fills", "--login", "BROKER1", "--after", "oldest", "--json"]

  # The `standby` profile is a market of its own. See docs/standby.md.
  nats-1:
    <<: *nats
    command: >-
      --name nats-1 --jetstream --store_dir /data --cluster_name callput
      --cluster nats://0.0.0.0:6222
      --routes nats://nats-1:6222,nats://nats-2:6222,nats://nats-3:6222
    volumes:
      - nats-1:/data

  nats-2:
    <<: *nats
    command: >-
      --name nats-2 --jetstream --store_dir /data --cluster_name callput
      --cluster nats://0.0.0.0:6222
      --routes nats://nats-1:6222,nats://nats-2:6222,nats://nats-3:6222
    volumes:
      - nats-2:/data

  nats-3:
    <<: *nats
    command: >-
      --name nats-3 --jetstream --store_dir /data --cluster_name callput
      --cluster nats://0.0.0.0:6222
      --routes nats://nats-1:6222,nats://nats-2:6222,nats://nats-3:6222
    volumes:
      - nats-3:/data

  # The two are alike, and whichever takes the lease first is the primary.
  primary:
    <<: *replica
    ports:
      - "127.0.0.1:9011:9001"
      - "127.0.0.1:9012:9002"
      - "127.0.0.1:9013:9003"
      - "127.0.0.1:9014:9004"
      - "127.0.0.1:9041-9048:9031-9038"
      - "127.0.0.1:9010:9080"
    volumes:
      - primary:/data

  standby:
    <<: *replica
    ports:
      - "127.0.0.1:9021:9001"
      - "127.0.0.1:9022:9002"
      - "127.0.0.1:9023:9003"
      - "127.0.0.1:9024:9004"
      - "127.0.0.1:9051-9058:9031-9038"
      - "127.0.0.1:9020:9080"
    volumes:
      - standby:/data

  failover-flow:
    <<: *client
    profiles: [standby]
    depends_on: [primary, standby]
    environment:
      <<: *environment
      CALLPUT_ADDRESS: primary:9001,standby:9001
      CALLPUT_PUBLISHER: primary:9002,standby:9002
    command: ["flow", "--profile", "${CALLPUT_PROFILE:-calm}"]

volumes:
  data:
  nats-1:
  nats-2:
  nats-3:
  primary:
  standby:
