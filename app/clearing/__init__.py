"""Clearing a block: match, check against the network, explain. Pure."""
