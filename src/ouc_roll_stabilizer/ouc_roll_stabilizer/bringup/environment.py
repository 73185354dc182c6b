"""What a node's process is given. `ouc` sets it for itself too, before it imports NumPy."""

# The matrices are tiny; BLAS threads would only fight the other nodes for the cores.
NODE_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
