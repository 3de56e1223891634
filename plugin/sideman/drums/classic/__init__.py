"""Drum identification after Yoshii, Goto and Okuno, "Template Adaptation Method on Drum Sound
Identification for Musical Audio Signals". See docs/papers/drums.md.

Evidence: `onsets`, `patterns`, `seeds`, `templates`, `adaptation`. Decision: `decision`.
"""

from sideman.drums.classic.identifier import ClassicDrumIdentifier

__all__ = ["ClassicDrumIdentifier"]
