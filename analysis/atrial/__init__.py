"""Extracting the atrial signal from the ECG, and judging the extraction."""
