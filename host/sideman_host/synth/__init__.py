"""A small synthesiser, and a band that plays it: for the demo, auditions and tests."""

from sideman_host.synth.band import Take, band_take

__all__ = ["Take", "band_take"]
