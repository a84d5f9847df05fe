"""Finding the header among the first rows of a text file or a sheet."""

from collections.abc import Collection, Sequence

from prespec.ingest.export import UnreadableError, folded, tidy

Record = tuple[int, list[str]]
"""A row's line and its cells."""
HEAD = 100


def holds_any(cells: Sequence[str], names: Collection[str]) -> bool:
    return not {folded(tidy(cell)) for cell in cells}.isdisjoint(map(folded, names))


def find_header(head: Sequence[Record], stated: int | None, expected: Collection[str]) -> int:
    """The header's place in `head`: the first row that spans the table, as a title does not."""
    filled = [sum(1 for cell in cells if cell and tidy(cell)) for _, cells in head]
    if stated:
        for place, (line, _) in enumerate(head):
            if line == stated and filled[place]:
                return place
        raise UnreadableError('There are no names on this line. Correct "header_line".', stated)
    if not any(filled):
        raise UnreadableError("The file is empty. Export it again.", check="no_rows")
    widest = max(filled)
    for place, (_, cells) in enumerate(head):
        fullest = filled[place] > max([widest / 2, *filled[:place]])
        if fullest and holds_any(cells, expected):
            return place
    enough = max(0.6 * widest, min(widest, 2))
    return next(place for place, count in enumerate(filled) if count >= enough)


def skipped_rows(head: Sequence[Record], header: int) -> list[tuple[str, str]]:
    if not any(tidy(cell) for _, cells in head[:header] for cell in cells):
        return []
    message = f"Line {head[header][0]} was read as the header, and the lines above it left out."
    return [("skipped_rows", f'{message} If that is wrong, give this source "header_line".')]
