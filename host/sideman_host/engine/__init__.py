"""Ring in, events out: the analysis that `listen`, the pyo objects and the DAW plugin share."""
