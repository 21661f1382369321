"""`tuz ports`"""

from typing import Annotated

import typer

from tuz_host.cli.options import Json


def ports(
    everything: Annotated[bool, typer.Option("--all", help="Also ports that are not USB.")] = False,
    as_json: Json = False,
) -> None:
    """List the boards and adapters that are plugged in, by serial number."""
    import json
    from dataclasses import asdict

    from tuz_host.commissioning.usb import found_ports

    found = found_ports(everything)
    if as_json:
        print(json.dumps({"ports": [asdict(port) for port in found]}, indent=2))
    elif not found:
        print("No USB serial port. Check that the cable carries data and the Pico has an image.")
    else:
        rows = [("For the line file", "Device", "What")]
        rows += [(port.url, port.device, port.description) for port in found]
        url_width, device_width = (max(len(row[column]) for row in rows) for column in (0, 1))
        for url, device, what in rows:
            print(f"{url:<{url_width}}  {device:<{device_width}}  {what}")


def register(app: typer.Typer) -> None:
    app.command()(ports)
