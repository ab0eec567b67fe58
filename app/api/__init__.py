"""The HTTP interface: one module a resource, and the plumbing that they share."""
