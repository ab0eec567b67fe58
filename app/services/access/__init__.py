"""Keys, and doing a key's request once."""
