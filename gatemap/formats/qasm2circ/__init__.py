"""The input language of the qasm2circ drawing tool."""
