"""From meter readings to money: the ledger and statements."""
