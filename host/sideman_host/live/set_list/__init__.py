"""A gig's songs in order: their file, and which of them is being played."""
