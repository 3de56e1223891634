"""One run of `sideman listen`, which starts the other processes and keeps them running."""
