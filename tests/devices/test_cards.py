"""Choosing a card, and knowing it again, from lists of names as each system gives them."""

import pytest

from sideman import SidemanError
from sideman_host.devices import cards
from sideman_host.devices.cards import Card, choose_input, find_again, identity_of, number_twins


def scan(*names, **routes):
    pairs = [(name, route) for route, name in routes.items()] + [(n, "direct") for n in names]
    format_ = {"channels": 4, "rate_hz": 48000, "host_api": "ALSA"}
    return number_twins(
        [
            Card(name=name, identity=identity_of(name), index=index, route=route, **format_)
            for index, (name, route) in enumerate(pairs)
        ]
    )


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("Scarlett 2i2 USB: Audio (hw:1,0)", "Scarlett 2i2 USB: Audio (hw:12,0)"),
        ("Line (Scarlett 2i2 USB)", "Line (2- Scarlett 2i2 USB)"),
        ("Scarlett 2i2 USB", "Scarlett 2i2 USB"),
    ],
)
def test_a_card_is_known_again_in_another_socket(before, after):
    lost = scan(before, "Webcam")[0]
    assert find_again(lost, scan("Webcam", "Scarlett 2i2 USB: Audio (hw:1,1)")) is None
    assert find_again(lost, scan("Webcam", after)).index == 1


def test_twins_have_two_names_and_neither_stands_in_for_the_other():
    twins = scan("USB Mic", "USB Mic")
    assert [choose_input(name, (), twins).index for name in ("USB Mic", "2", "#2")] == [0, 1, 1]
    assert find_again(twins[0], scan("USB Mic")) is None
    assert find_again(twins[1], scan("Webcam", "USB Mic", "USB Mic")).index == 2


@pytest.mark.parametrize(
    ("wanted", "channels", "route"),
    [
        (None, (), "server"),
        ("default", (), "server"),
        ("scarlett", ("2",), "server"),
        ("scarlett", ("3", "4"), "direct"),
        ("hw:1", (), "direct"),
        ("monitor", (), "monitor"),
    ],
)
def test_a_card_is_shared_unless_its_further_channels_are_wanted(wanted, channels, route):
    there = scan("Scarlett: Audio (hw:1,0)", server="Scarlett Pro", monitor="Monitor of Scarlett")
    assert choose_input(wanted, channels, there).route == route


def test_a_card_that_another_program_holds_is_said_to_be_in_use(tmp_path, monkeypatch):
    (tmp_path / "cards").write_text(
        " 0 [HDMI           ]: HDA-Intel - HDA ATI HDMI\n"
        "                      HDA ATI HDMI at 0xfcd60000 irq 81\n"
        " 1 [USB            ]: USB-Audio - Scarlett 2i2 USB\n"
        "                      Focusrite Scarlett 2i2 USB at usb-0000:00:14.0-2, high speed\n"
        " 2 [Webcam         ]: USB-Audio - Webcam\n"
        "                      Webcam at usb-0000:00:14.0-3, high speed\n"
    )
    for stream in ("card0/pcm3p", "card1/pcm0c", "card2/pcm0c"):
        (tmp_path / stream).mkdir(parents=True)
    monkeypatch.setattr(cards, "_ALSA_FOLDER", tmp_path)
    there = scan("Webcam: USB Audio (hw:2,0)")
    assert cards.busy_cards(there) == ["Scarlett 2i2 USB"]
    with pytest.raises(SidemanError, match=r"Scarlett 2i2 USB is in use.*pw-jack"):
        choose_input("scarlett", (), there)
    with pytest.raises(SidemanError, match="no audio input 'Zoom'"):
        choose_input("Zoom", (), there)
