"""What a platform, with its gate file, can do on each qubit and each pair."""
