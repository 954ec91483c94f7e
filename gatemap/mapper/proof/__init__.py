"""The checker. It shares the circuit model and the matrix maths with the mapper, and nothing else."""
