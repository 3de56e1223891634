"""What macOS reads to know a bundle."""

import plistlib

from sideman_host.daw.building.headers import version_numbers


def info_plist(kind: str, version: str) -> bytes:
    """The Info.plist of a format's bundle."""
    major, minor, micro = version_numbers(version)
    # The three codes are also in DistrhoPluginInfo.h.
    unit = {"type": "aufx", "subtype": "Sdmn", "manufacturer": "Sdmn", "name": "Sideman: Sideman"}
    made = {"factoryFunction": "PluginAUFactory", "version": major << 16 | minor << 8 | micro}
    facts = {
        "CFBundleExecutable": "sideman",
        "CFBundleIdentifier": f"sideman.listener.{kind}",
        "CFBundleName": "Sideman",
        "CFBundlePackageType": "BNDL",
        "CFBundleVersion": f"{major}.{minor}.{micro}",
    }
    components = {"AudioComponents": [{**unit, **made}]} if kind == "component" else {}
    return plistlib.dumps({**facts, **components})
