"""Background work: queued clearings, gate closure and housekeeping."""
