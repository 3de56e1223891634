"""Puts the plugin where hosts look, and takes it away again."""
