"""What the operator sets up: networks, markets, participants and baselines."""
