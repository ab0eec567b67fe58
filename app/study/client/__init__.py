"""The HTTP API as a study uses it, and a service to use where there is none."""
