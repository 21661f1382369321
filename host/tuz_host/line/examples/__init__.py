"""The shipped example lines. They are for study and simulation, and no railway's real plan."""

from pathlib import Path

from tuz_host.words import match

EXAMPLES = ("albbahn", "garden", "madonnenlandbahn", "viechtach", "wutachtalbahn")


def example_text(name: str) -> str:
    path = Path(__file__).parent / f"{match(name, EXAMPLES, 'example')}.toml"
    return path.read_text(encoding="utf-8")
