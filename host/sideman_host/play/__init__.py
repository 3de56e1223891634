"""`sideman play`: a script with no band, at a steady tempo, heard or written to files."""
