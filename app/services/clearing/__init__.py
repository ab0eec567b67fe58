"""Getting blocks cleared: requests, gates, the queue, and the solver processes."""
