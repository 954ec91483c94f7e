"""The functions that join the layers, behind both the Python API and the command line."""
