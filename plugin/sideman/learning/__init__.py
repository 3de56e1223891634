"""What the processors derive from a profile when they are prepared. See docs/reference/profiles.md.

For a trained network, the profile's sounds are played into an `ExampleTake` whose answers are
known, and only the last layer is refitted. Each job, and each paper's method, has its own
`learned.py`.
"""
