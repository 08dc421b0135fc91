"""The individual-based simulation, as Numba kernels that take arrays and return arrays."""
