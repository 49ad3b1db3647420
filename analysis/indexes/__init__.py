"""Measures of irregularity, shared by ECG, PPG and interval lists."""
