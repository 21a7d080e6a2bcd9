"""Tables as Markdown."""

from collections.abc import Iterator, Mapping

MISSING = "-"

Table = Iterator[list[str]]  # The header, then the rows.


def document(opening: str, tables: Mapping[str, Table]) -> str:
    """Put each table under its title."""
    sections = (_section(title, table) for title, table in tables.items())
    return "\n\n".join([opening, *filter(None, sections)])


def number(value: float | None) -> str:
    return MISSING if value is None else f"{value:#.3g}"


def _section(title: str, table: Table) -> str:
    """Format a table without its empty rows. With no row left, there is no table."""
    header, *rows = table
    rows = [row for row in rows if set(row[1:]) != {MISSING}]
    if not rows:
        return ""
    rule = ["---", *["---:"] * (len(header) - 1)]
    return f"## {title}\n\n" + "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
