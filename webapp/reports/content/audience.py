"""Who reads a report, and so what it may show."""

from enum import Enum, auto


class Audience(Enum):
    REVIEWER = auto()
    """A member of the clinic who may edit and sign this version."""
    MEMBER = auto()
    """Any other member of the clinic."""
    PSEUDONYMOUS = auto()
    """A member of the clinic who is shown pseudonyms only."""
    IDENTIFIED = auto()
    """The reader of a file, a terminal or a link that shows whom the report is about."""
    DEIDENTIFIED = auto()
    """The reader of a file or a link that must not."""

    @classmethod
    def outside(cls, *, identified: bool) -> "Audience":
        return cls.IDENTIFIED if identified else cls.DEIDENTIFIED

    @property
    def sees_identity(self) -> bool:
        """Names, dates, free text, and text that came from the file."""
        return self in (Audience.REVIEWER, Audience.MEMBER, Audience.IDENTIFIED)

    @property
    def sees_clinic(self) -> bool:
        """Other versions, the log of edits, and links into the clinic's pages."""
        return self in (Audience.REVIEWER, Audience.MEMBER, Audience.PSEUDONYMOUS)

    @property
    def can_edit(self) -> bool:
        return self is Audience.REVIEWER
