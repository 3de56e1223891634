"""All that differs between operating systems: a file for each, behind `interface.Platform`."""

import sys

from sideman_host.system.platforms.interface import Platform

PLATFORM: Platform
if sys.platform == "win32":
    from sideman_host.system.platforms.windows import Windows

    PLATFORM = Windows()
elif sys.platform == "darwin":
    from sideman_host.system.platforms.macos import MacOS

    PLATFORM = MacOS()
else:
    from sideman_host.system.platforms.linux import Linux

    PLATFORM = Linux()
