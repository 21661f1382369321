"""Goes to the root of the rig's file system, where MicroPython runs it after every reset."""

from tuz_rig import service

service.run()
