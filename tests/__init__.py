import os

# As in the commands: idle BLAS threads would spin on the other test worker's core.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
