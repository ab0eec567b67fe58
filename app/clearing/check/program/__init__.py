"""The optimisation of one round: its rows, the linear program, fair ties and rounding."""
