"""Typical days and simulated markets. A client of the HTTP API."""
