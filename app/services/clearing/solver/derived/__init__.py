"""What a clearing derives from standing and flexible orders and from forecasts, and keeps for a replay."""
