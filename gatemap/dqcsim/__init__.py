"""The DQCsim plugins, on the real C API."""
