"""What `sideman listen` shows in a terminal, and the keys that it takes."""
