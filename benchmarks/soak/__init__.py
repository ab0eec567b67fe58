"""Trade, clear and settle under kills, freezes and a greedy participant, and check that nothing is lost."""
