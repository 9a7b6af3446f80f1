"""Scenario files: a market, what is done in it, and what must happen."""
