# `docker compose up` gives a trading market. See docs/staging.md.
name: callput

x-callput: &callput
  build: .
  restart: unless-stopped
  # Flow waits up to 10 s for its auctions to end before it reconciles.
  stop_grace_period: 30s
  environment:
    # Every login's password. The default is public, so ports are published on loopback only.
    CALLPUT_PASSWORD: ${CALLPUT_PASSWORD:-callput}
    CALLPUT_ADDRESS: exchange:9001
    CALLPUT_PUBLISHER: exchange:9002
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

services:
  exchange:
    <<: *callput
    ports:
      - "127.0.0.1:9001:9001"  # order entry
      - "127.0.0.1:9002:9002"  # drop copy and market data
      - "127.0.0.1:9080:9080"  # console
    volumes:
      - data:/data

  flow:
    <<: *client
    command: ["flow", "--profile", "${CALLPUT_PROFILE:-calm}"]

  drop-copy:
    <<: *client
    # A drop copy is one firm's. This one sends all of the bots' orders.
    command: ["tail", "fills", "--login", "BROKER1", "--after", "0", "--json"]

volumes:
  data:
