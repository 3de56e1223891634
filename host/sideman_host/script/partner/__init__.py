"""The built-in accompanist."""
