"""Keeps the tools and the supervisor from working one line at once, by whatever cable."""

from collections.abc import Iterator
from contextlib import contextmanager

from tuz_host.errors import TuzError
from tuz_host.journal.guard import JournalInUse, lock_journal
from tuz_host.runtime.site import Site


@contextmanager
def claim_boards(site: Site) -> Iterator[None]:
    """Takes the lock without which no supervisor runs. It holds even while a port is unplugged."""
    try:
        site.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = lock_journal(site.journal_path)
    except JournalInUse:
        raise TuzError(
            f"{site.plan.name}: a supervisor or another tool is working these boards. "
            "Tell the dispatcher, and stop it first."
        ) from None
    except OSError as error:
        raise TuzError(
            f"{site.folder}: {error.strerror}. Name a folder that you own with --state."
        ) from None
    try:
        yield
    finally:
        lock.release()
