"""Seeded synthetic flow: bots that quote and trade through the client library."""
