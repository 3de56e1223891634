"""What `band` refers to on this thread."""

from sideman_host.script.runtime.runtime import CONTEXT, CallContext, own_runtime


def here() -> CallContext:
    """The script that is loading or handling; outside both, this process's own, as of now."""
    return CONTEXT.get() or CallContext(own_runtime(), own_runtime().latest, own_runtime().beat)
