"""From reset to one of three ends: service, a reported fault, or the REPL for maintenance.

Only service arms the watchdog and drives an output high. Whatever ends it, the outputs go off.
"""

import gc
import os
import sys
from hashlib import sha256
from time import sleep_ms, ticks_diff

import micropython

from tuz_firmware import VERSION, hardware, storage
from tuz_firmware.config import Config
from tuz_firmware.ports import Ports
from tuz_firmware.service import Service, report_fault
from tuz_protocol import wire
from tuz_protocol.board import pack_identity
from tuz_protocol.gate import Gate

OLDEST_MICROPYTHON = (1, 24)  # before it, UART.flush() returns while bits are still leaving
_SETTLE_MS = 10  # for the pull-ups to charge the cables
_LAST_REPLY_MS = 50  # for USB to carry it away before the reset


def run() -> None:
    content = storage.read(storage.CONFIG)
    config = _parse(content)
    drivers = hardware.Drivers(config.output_gpios if config else [])
    try:
        if _maintenance_wanted(config):
            print("TuZ: maintenance. All outputs are off. Reset the board to return to service.")
            return
        _serve(content, config, drivers)
    finally:
        drivers.all_off()
    # The watchdog cannot be stopped, so the way to the REPL leads through a reset. The Ctrl-C of
    # an update that is already knocking must not cut that short.
    micropython.kbd_intr(-1)
    storage.ask_for_maintenance()
    sleep_ms(_LAST_REPLY_MS)
    hardware.reset()


def _parse(content: bytes | None) -> Config | None:
    try:
        return None if content is None else Config(content)
    except ValueError as error:
        print("TuZ: bad configuration:", error)
        return None


def _maintenance_wanted(config: Config | None) -> bool:
    asked = storage.maintenance_was_asked()
    if config is None:
        return asked
    heads = config.head_gpios + [gpio + 1 for gpio in config.head_gpios]
    hardware.pull_up(heads + config.input_gpios + [config.maintenance_gpio])
    sleep_ms(_SETTLE_MS)
    return asked or bool(hardware.Contacts([config.maintenance_gpio]).closed())


def _serve(content: bytes | None, config: Config | None, drivers: hardware.Drivers) -> None:
    rs485 = None
    try:
        if config and config.uart:
            rs485 = hardware.Rs485(*config.uart)
    except ValueError as error:
        print("TuZ: bad configuration:", error)
        config = None
    key = storage.read(storage.KEY)
    if key is not None and len(key) != wire.KEY_BYTES:
        key = None
    boots = storage.count_boot()
    seed = (boots or b"") + os.urandom(8) + hardware.unique_id()
    address, lease_ms = (config.address, config.lease_ms) if config else (None, wire.MAX_LEASE_MS)
    gate = Gate(address, key, seed, lease_ms, ticks_diff)
    ports = Ports(rs485)
    digest = bytes(wire.DIGEST_BYTES) if content is None else sha256(content).digest()
    digest = digest[: wire.DIGEST_BYTES]
    fault = _fault(content, config, key, boots)
    if config is None or fault:
        report_fault(ports, gate, pack_identity(VERSION, digest, fault, 0))
        return
    identity = pack_identity(VERSION, digest, fault, len(config.head_gpios))
    service = Service(config, drivers, ports, gate, identity)
    micropython.kbd_intr(-1)  # a stray byte must not stop a board in service
    gc.collect()
    service.run()


def _fault(
    content: bytes | None, config: Config | None, key: bytes | None, boots: bytes | None
) -> int:
    if sys.implementation.version[:2] < OLDEST_MICROPYTHON:
        print("TuZ: needs MicroPython 1.24 or newer. Load a new image made by `tuz image`.")
        return wire.OLD_MICROPYTHON
    if content is None:
        return wire.NO_CONFIGURATION
    if config is None:
        return wire.BAD_CONFIGURATION
    if key is None:
        return wire.NO_KEY
    return wire.NO_STORAGE if boots is None else wire.NO_FAULT
