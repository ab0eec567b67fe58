"""Reading what was cleared: blocks, trades, schedules and grid states."""
