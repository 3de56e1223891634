"""What the parts play: as messages, as rows for the screen, and as tracks."""
