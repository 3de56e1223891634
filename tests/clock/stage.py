"""The former name of `rig`."""

from tests.clock.rig import *  # noqa: F403
from tests.clock.rig import ClockRig as Stage  # noqa: F401
from tests.clock.rig import daw_beats as follower_beats  # noqa: F401
