"""`band`, the object through which a script sees the band and adds players."""
