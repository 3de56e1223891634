"""A recording's events, laid out as a song with bars, a tempo map and tracks."""
