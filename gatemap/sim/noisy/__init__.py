"""Simulation of a scheduled circuit under the noise of a calibration."""
