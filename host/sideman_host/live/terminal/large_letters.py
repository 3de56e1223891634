"""Letters five rows high, to be read from across a stage."""

from functools import lru_cache

# Each letter is its rows, from the top.
_GLYPHS = {
    "0": "### #.# #.# #.# ###", "1": ".#. ##. .#. .#. ###", "2": "### ..# ### #.. ###",
    "3": "### ..# ### ..# ###", "4": "#.# #.# ### ..# ..#", "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###", "7": "### ..# ..# ..# ..#", "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###", "-": "... ... ### ... ...", ".": ". . . . #",
    "A": ".#. #.# ### #.# #.#", "B": "##. #.# ##. #.# ##.", "C": ".## #.. #.. #.. .##",
    "D": "##. #.# #.# #.# ##.", "E": "### #.. ##. #.. ###", "F": "### #.. ##. #.. #..",
    "G": ".## #.. #.# #.# .##", "b": "#.. #.. ### #.# ##.",
    "#": ".#.#. ##### .#.#. ##### .#.#.", "m": "..... ..... ####. #.#.# #.#.#",
}  # fmt: skip
ROWS = 5


@lru_cache(maxsize=2)
def large(text: str, scale: int = 1) -> list[str]:
    """Rows of blocks. A cell is two characters wide, which makes it square."""
    cells = str.maketrans({"#": "██" * scale, ".": "  " * scale})
    glyphs = [_GLYPHS[letter].split() for letter in text]
    rows = [(" " * 2 * scale).join(g[row].translate(cells) for g in glyphs) for row in range(ROWS)]
    return [row for row in rows for _ in range(scale)]
