"""From meter readings to money: tariffs, communities, the ledger and statements."""
