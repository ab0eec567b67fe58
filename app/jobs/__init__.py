"""Background work: queued clearings, gate closure and the solver processes."""
