"""Keys, staff, devices and single sign-on, and doing a key's request once."""
