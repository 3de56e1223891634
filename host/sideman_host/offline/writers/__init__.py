"""The results of `sideman render`, with a module for each format."""
