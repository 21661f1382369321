"""What runs on the bench's two boards. Stock MicroPython only; see docs/rig.md.

`main` starts the rig. `probe` goes on the board under test.
"""
