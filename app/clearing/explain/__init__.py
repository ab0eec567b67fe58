"""What a clearing tells people: reasons, shadow prices, the state of the grid and warnings."""
