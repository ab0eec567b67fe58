"""The HTTP interface: routes, and the plumbing that they share."""
