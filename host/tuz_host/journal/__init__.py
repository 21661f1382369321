"""What happened and what the supervisor knows, on disk.

`writer.Journal` is the supervisor's store. `reader.Reader` serves everybody else.
"""
