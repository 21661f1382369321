"""Goes to the root of the board's file system, where MicroPython runs it after every reset."""

from tuz_firmware import boot

boot.run()
