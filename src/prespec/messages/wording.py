"""Small pieces of English that messages and notes share."""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Such as "1 patient" or "1,200 patients"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
