"""A dry run of the live clock on a recording, and the report that a band reads afterwards."""

__all__: list[str] = []
