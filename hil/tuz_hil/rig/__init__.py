"""The physical bench: a second Pico, the rig, wired to the board under test. See docs/rig.md."""
