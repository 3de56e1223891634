"""The addresses at which the stage page is opened, and QR codes of them."""

import socket
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network

LOOPBACK = "127.0.0.1"
_QUIET_MODULES = 2  # around a code; the standard's four would not fit a terminal of 24 rows
# Where routers put a venue's Wi-Fi, likeliest first. Docker and most VPNs use the later ones.
_USUAL = [IPv4Network(each) for each in ("192.168.0.0/16", "10.0.0.0/8", "172.16.0.0/12")]


@dataclass(frozen=True, slots=True)
class Links:
    control: str
    watch: str
    other_addresses: tuple[str, ...] = ()
    """Of this computer on other networks. The links work with any of them put in."""
    is_lan: bool = False


def lan_addresses() -> list[str]:
    """This computer's IPv4 addresses on the networks that are up, the likeliest Wi-Fi first."""
    import psutil

    is_up = {name: each.isup for name, each in psutil.net_if_stats().items()}
    addresses = [
        IPv4Address(each.address)
        for name, interface in psutil.net_if_addrs().items()
        for each in interface
        if each.family == socket.AF_INET and is_up.get(name)
    ]
    addresses.sort(key=lambda address: [address not in network for network in _USUAL])
    return [str(address) for address in addresses if not address.is_loopback]


def qr_rows(link: str) -> list[str]:
    """A QR code in half-block characters, to be shown in white on black."""
    import segno  # it loads much of the standard library, and most runs have no page

    code = segno.make_qr(link, error="l")
    rows = [list(row) for row in code.matrix_iter(border=_QUIET_MODULES)]
    rows.append([1] * len(rows[0]))  # a code has an odd number of rows
    return [
        "".join("█▄▀ "[top + 2 * bottom] for top, bottom in zip(*rows[at : at + 2], strict=True))
        for at in range(0, len(rows), 2)
    ]
