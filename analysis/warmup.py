"""Compile or load every kernel ahead of the first real recording."""

from analysis.pipeline import analyze
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm


def warm_up() -> None:
    """Run the chain on a short simulated recording. Call it before forking workers."""
    analyze(simulate_ecg(simulate_rhythm([("sinus", 30), ("af", 150)], seed=0), seed=0).recording())
