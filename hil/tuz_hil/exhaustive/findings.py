"""What the search can find: a violated property, or a hazard that the rules leave open."""

from enum import Enum
from typing import NamedTuple


class Violation(Enum):
    EXIT = "An exit magnet stays released toward a line section that holds a vehicle."
    BOTH_ENDS = "Both ends of a section worked by reservation or key are released."
    ENTRY = "An entry magnet stays released toward a vehicle, or over points that are not proven."
    CLEAR = "A section is called clear with a vehicle in it."
    HEAD_ON = "Two trains that were both released meet head-on in a reserved section."
    TWO_LET_IN = "Two trains are let into a station that takes only one at a time (rule A4)."
    NO_ALARM = "A train crosses a station's limit without a release, and no alarm comes (rule A6)."
    SILENT_MEETING = "Trains from both ends are in one line section, and no alarm comes (rule C1)."
    NO_REST = "The supervisor goes on changing its mind although nothing happens."


class Hazard(Enum):
    # Two trains in one line section.
    LEAVES_UNRELEASED = (
        "A train passes an effective or welded magnet, or turns back before it is behind one, and "
        "meets another on the line. The alarm is raised."
    )
    PAST_LAST_MAGNET = (
        "A released train is past its last magnet before another's entry without a release can "
        "close it. The alarm is raised."
    )
    WAITED_OUT = (
        "A train waits out rule B5's time between magnet and head, and meets the train that is "
        "then granted. The alarm is raised."
    )
    BOTH_LEAVE = (
        "Under working by occupancy, trains are past the magnets at both ends before either is "
        "counted (rule C1). The alarm is raised."
    )
    CLOSE_BEHIND = "A second train passes a released magnet close behind the first."
    NOT_COUNTED = "Two trains meet in a section worked by key, where nothing sees them (rule D1)."
    # Two trains in one section of a station.
    ENTERS_UNRELEASED = (
        "A train that was not let in runs into a station's section that holds another. "
        "The alarm is raised."
    )
    WAY_IN_CHANGES = (
        "A train is past its entry magnet when a vehicle or the points foul its way in."
    )
    INSIDE_STATION = "Two trains meet by moving inside a station, which raises no alarm."
    # No alarm, or a wrong count.
    TAKEN_FOR_ANOTHER = (
        "A train without a release crosses a head at which a released movement may still be going "
        "on, or may have gone unseen. It is taken for that one, and raises no alarm."
    )
    LOST_WHEELS = "A head has lost or invented wheels, so an alarm fails to come."
    WRONG_COUNT = (
        "After a miscount, or a reset over a standing train, a section's count is wrong, and all "
        "that rests on it."
    )


class Finding(NamedTuple):
    kind: Violation | Hazard
    where: str
