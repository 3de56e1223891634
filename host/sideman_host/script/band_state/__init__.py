"""What a script can know of the band: its place, its level and what it has played."""
