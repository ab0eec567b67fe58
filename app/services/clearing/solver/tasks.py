"""What a solver process can be asked to do. Each task takes the process's database first."""

from app.clearing.engine import warm_up
from app.services.clearing.solver.blocks import clear, dry_run
from app.services.clearing.solver.networks import export_network, prepare_network

__all__ = ["clear", "dry_run", "export_network", "prepare_network", "warm_up"]
