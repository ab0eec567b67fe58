"""What participants bring to a block: orders and contracts."""
