"""A checked bridge between OpenQL and DQCsim."""
