from tests.host.journal.box import box, tuz

__all__ = ["box", "tuz"]
