"""One board on a bench, the same on the emulator, the emulated chip and a rig. See docs/rig.md.

Nothing is imported here, because pytest loads `plugin` for every suite on the machine.
"""
