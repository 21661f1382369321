"""Puts a demo together, in a folder that goes when it ends."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tuz_hil.demo.routes import add_demo
from tuz_hil.demo.show import Show
from tuz_hil.demo.story import Story, Told
from tuz_hil.sim.world import World
from tuz_host.console.listening import PortInUse
from tuz_host.console.server import Console, Listen
from tuz_host.journal.reader import Reader
from tuz_host.line.load import load_line

USUAL_PORT = 8471  # not that of `tuz run`: a bookmark must never lead to the wrong railway


@contextmanager
def open_demo(
    line: str, port: int | None, speed: float, on_told: Callable[[Told], None]
) -> Iterator[tuple[Show, Console]]:
    """Without a port it takes the usual one, or any free one if that is busy."""
    plan = load_line(line)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="tuz-demo-")))
        journal = folder / "journal.sqlite"
        world = stack.enter_context(World(plan, journal=journal, skip_quiet=True))
        albbahn = line == "albbahn" and not Path(line).is_file()
        show = Show(world, Story(on_told), albbahn=albbahn, speed=speed)
        console_at = partial(
            Console,
            show,
            folder,
            journal=Reader(journal),
            health=world.host.health,
            wall_clock=show.wall_clock,
            demo=partial(add_demo, show),
        )
        try:
            console = stack.enter_context(
                console_at(Listen(port=USUAL_PORT if port is None else port))
            )
        except PortInUse:
            if port is not None:
                raise
            console = stack.enter_context(console_at(Listen(port=0)))
        stack.callback(show.close)
        yield show, console
