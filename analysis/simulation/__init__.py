"""Simulated recordings with known truth, for tests, training and the demo."""

from analysis.simulation.demo import DemoRecording, write_demo_day, write_demo_recordings

__all__ = ["DemoRecording", "write_demo_day", "write_demo_recordings"]
