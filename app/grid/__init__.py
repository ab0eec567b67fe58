"""The electrical network: reading it, and its DC and AC power flows. Pure."""
