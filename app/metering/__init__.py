"""Meter files and forecasts. Pure: no database, no HTTP."""
