"""What every live process stands on: workers, messages and the ring."""

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""For the environment. The matrices are small, so more threads only add jitter."""
