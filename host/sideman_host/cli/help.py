"""Lays out `--help`. Typer's own layout shows Python's types, which mean nothing to a musician.

The manual's list of commands is made from the same sections.
"""

from typing import Any

from typer.core import TyperCommand, TyperGroup

Row = tuple[str, str]
"""What to type, and what it means."""

_WIDEST_NAME = 26  # a longer one has its meaning on the next line


def usage(command: Any) -> list[str]:
    """The words that follow a command's name."""
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    words = [_name(each) if each.required else f"[{_name(each)}]" for each in arguments]
    if getattr(command, "commands", None):
        return ["COMMAND", "..."]
    return words + ["[OPTIONS]"] * (len(command.params) > len(arguments))


def sections(command: Any) -> dict[str, list[Row]]:
    """A command's arguments, options and inner commands, under their headings."""
    found: dict[str, list[Row]] = {}
    for name, inner in getattr(command, "commands", {}).items():
        found.setdefault("Commands", []).append((name, " ".join(inner.help.split())))
    for each in command.params:
        is_option = each.param_type_name == "option"
        heading = each.rich_help_panel or ("Options" if is_option else "Arguments")
        found.setdefault(heading, []).append((_name(each), _meaning(each)))
    return found


def _name(parameter: Any) -> str:
    value = (parameter.metavar or parameter.name.upper()).removesuffix("...")
    if parameter.param_type_name == "argument":
        return value + "..." * (parameter.nargs != 1)
    return ", ".join(parameter.opts) + ("" if parameter.is_flag else f" {value}")


def _meaning(parameter: Any) -> str:
    default = parameter.default
    if default is None or default == "" or isinstance(default, bool):
        return parameter.help
    shown = f"{default:g}" if isinstance(default, float) else str(default)
    return f"{parameter.help} The default is {'this folder' if shown == '.' else shown}."


class _PlainHelp:
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return usage(self)

    def format_help(self: Any, ctx: Any, formatter: Any) -> None:
        formatter.write(" ".join(["Usage:", ctx.command_path, *usage(self)]) + "\n")
        formatter.write_paragraph()
        formatter.write_text(self.help)
        for heading, rows in sections(self).items():
            with formatter.section(heading):
                formatter.write_dl(rows, col_max=_WIDEST_NAME)


class Command(_PlainHelp, TyperCommand):
    """A command with plain help."""


class Group(_PlainHelp, TyperGroup):
    """A group of commands with plain help."""
