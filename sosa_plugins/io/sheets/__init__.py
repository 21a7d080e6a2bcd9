"""A run's results and open asks as a .csv or .xlsx sheet, which people fill in by hand."""

from sosa_plugins.io.sheets.reading import read
from sosa_plugins.io.sheets.writing import write

__all__ = ["read", "write"]
