"""Who trades with whom: in two stages, or with the network in view."""
