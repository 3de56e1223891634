"""Projects from the first release open with every value, and all their automation, in place.

That release's own plugin wrote the files in released/, and they are never made again. A `-state`
file is a saved instance. An `-ids` file has the plugin's id, then a line for each parameter: the id
by which automation knows it, its name, its range, and its value in the saved instance.
"""

from pathlib import Path

from tests.daw.support import silence

RELEASED = Path(__file__).with_name("released")


def released(kind):
    """The plugin's id, and the parameters' rows."""
    lines = (RELEASED / f"{kind}-ids.tsv").read_text().splitlines()
    (_, plugin_id), *rows = (line.split("\t") for line in lines)
    return plugin_id, rows


def test_the_plugin_and_each_parameter_keep_their_ids_and_ranges(any_host):
    plugin_id, rows = released(any_host.kind)
    any_host.add()
    assert any_host.ask("id", 0) == [plugin_id]
    now = {each.id: (each.name, each.low, each.high) for each in any_host.read().values()}
    assert [now[row[0]] for row in rows] == [(row[1], *map(float, row[2:4])) for row in rows]


def test_a_saved_instance_opens_with_every_value(any_host):
    host = any_host
    saved = {row[0]: float(row[4]) for row in released(host.kind)[1] if row[4] != "-"}
    (state,) = RELEASED.glob(f"{host.kind}-state.*")

    def values():
        return {each.id: round(each.value, 3) for each in host.read().values() if each.id in saved}

    host.add()
    assert not values().items() & saved.items()  # so that none can pass by being the default
    assert host.state("load", state)
    assert values() == saved
    host.set(clock=0, link=0, osc=0, reaper=0)  # which would reach beyond the test
    host.activate()
    host.bounce(silence(0.001))
    assert host.status != "Newer project"
    assert host.latency == host.rate + host.block
