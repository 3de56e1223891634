"""Notes and chord names, as musicians write them."""
