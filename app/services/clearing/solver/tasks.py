"""What a solver process can be asked to do. Each task takes the process's database first."""

from app.clearing.engine import warm_up
from app.services.clearing.solver.blocks import clear, preview
from app.services.clearing.solver.networks import prepare_network

__all__ = ["clear", "prepare_network", "preview", "warm_up"]
