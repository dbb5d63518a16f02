"""The version of the formats that store codes."""

from olatree.errors import OlaError

FORMAT_VERSION = 2
# A file gets the first version unless it needs more, so that older releases can still read it.
FIRST_VERSION = 1


def check_version(version: int, name: str) -> None:
    if version > FORMAT_VERSION:
        raise OlaError(
            f"{name} has format version {version}, which is newer than the version "
            f"{FORMAT_VERSION} that this olatree reads. Upgrade olatree."
        )
    if version < 1:
        raise OlaError(f"{name} has the unknown format version {version}. Write it again.")
