"""What every use case needs: who asks, refusals, rows, pages, ranges, batches, the audit trail and events."""
