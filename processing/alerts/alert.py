"""What a watcher of the scan has to say."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Alert:
    """`suspect` is the first and last sequence number that it affects. Without `text`, an earlier alert goes on."""

    kind: str
    text: str = ""
    suspect: tuple[int, int] | None = None
