"""Taking part without bidding every block: standing orders and contracts, flexible orders and forecasts."""
