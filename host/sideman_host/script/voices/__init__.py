"""The built-in sounds, and the process that plays them."""
