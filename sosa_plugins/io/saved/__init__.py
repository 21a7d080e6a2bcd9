"""A run as a JSON document, whose format docs/saving.md describes."""

from sosa_plugins.io.saved.document import Writer, parse, restore
from sosa_plugins.io.saved.plain import reading
from sosa_plugins.io.saved.settings import describe, read_settings, unstored

__all__ = ["Writer", "describe", "parse", "read_settings", "reading", "restore", "unstored"]
