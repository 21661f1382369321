"""The acceptance suite for a field board. `tuz rig test` runs it; see docs/rig.md."""
