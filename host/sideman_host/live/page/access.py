"""Who may use the page, and how much.

A venue's network holds strangers, and any web site that a player visits can aim requests at it. So
the files, which hold nothing private, are served only under the address that the request came to.
The connection that carries the state and the controls also needs the page's own origin, and one of
two secrets that are made afresh for each run.
"""

import hmac
from enum import StrEnum
from ipaddress import ip_address
from urllib.parse import parse_qs, urlsplit

from sideman_host.live.page.messages import PageJob


class Role(StrEnum):
    CONTROL = "control"
    WATCH = "watch"


def is_our_host(host_header: str, local_address: str) -> bool:
    """Whether a request names the address that it reached. Any other name could be rebound to us.

    The port is left out, so that a tunnel may have another.
    """
    name = host_header.lower().partition(":")[0]
    return name == local_address or (name == "localhost" and ip_address(local_address).is_loopback)


def role_of(path: str, job: PageJob) -> Role | None:
    """What the secret in a request's query allows, if anything."""
    given = parse_qs(urlsplit(path).query).get("secret", [""])[0].encode()
    for role, secret in ((Role.CONTROL, job.control_secret), (Role.WATCH, job.watch_secret)):
        if hmac.compare_digest(given, secret.encode()):
            return role
    return None


class RateLimit:
    """A token bucket: it allows a steady rate, and a burst of two seconds' worth."""

    def __init__(self, per_second: float) -> None:
        self._per_second = per_second
        self._tokens = self._most = 2 * per_second
        self._asked_s = 0.0

    def allows(self, now_s: float) -> bool:
        """Whether there is room for one more now. If so, it is counted."""
        self._tokens = min(self._most, self._tokens + (now_s - self._asked_s) * self._per_second)
        self._asked_s = now_s
        if self._tokens < 1:
            return False
        self._tokens -= 1
        return True
