"""Placing qubits on a device, and bringing them together."""
