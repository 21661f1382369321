"""Whether the chip bench can run here.

`python -m tuz_hil.chip.available` exits 0 if it can, and otherwise says why not and exits 1.
With `--download` it first fetches the pinned image if none is at hand.
"""

import sys
from importlib.util import find_spec

from tuz_host.errors import TuzError
from tuz_host.provision.download import ENVIRONMENT_VARIABLE, image_at_hand, obtain_image
from tuz_host.provision.micropython import load_micropython


def obstacle() -> str | None:
    """Why the bench cannot run. An image that is there but unusable is an error instead."""
    if find_spec("rp2040py") is None:
        return "rp2040py is not installed: pip install 'tuz[chip]'"
    if (path := image_at_hand()) is None:
        return (
            f"no MicroPython image: name one in {ENVIRONMENT_VARIABLE}, "
            "or run `python -m tuz_hil.chip.available --download`"
        )
    load_micropython(path)
    return None


def main(arguments: list[str]) -> int:
    try:
        if "--download" in arguments:
            obtain_image()
        reason, status = obstacle(), 1
    except TuzError as error:
        reason, status = str(error), error.exit_status
    if reason is None:
        return 0
    print(f"The chip bench cannot run: {reason}", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
