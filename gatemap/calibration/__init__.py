"""Calibration files, and the noise that they describe."""
