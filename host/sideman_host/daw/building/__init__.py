"""Compiles the shell. It needs only the standard library, since a wheel's build runs it too."""
