"""`sideman devices`."""


def devices() -> None:
    """List audio inputs and MIDI ports, and say what is missing."""
    from sideman_host.live.checks.devices import describe_devices

    print(describe_devices())
