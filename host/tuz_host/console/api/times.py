"""Between the API's dates and the journal's milliseconds since 1970, without rounding."""

from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def to_wall_ms(time: datetime) -> int:
    return (time - _EPOCH) // _MILLISECOND


def from_wall_ms(wall_ms: int) -> datetime:
    return _EPOCH + wall_ms * _MILLISECOND
