"""Write the table of methods into docs/reference/analyses.md, from the registry (`make docs`)."""

import re
from pathlib import Path

from prespec.methods import METHODS
from prespec.plan.methods import Model, WeightedRegression

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "analyses.md"
HEADER = "| `outcome` | `method` | Results (`measure`) | `site` | Shared options | Own options |"
VALUES = {
    "binary": ", 0 or 1",
    "categories": ", any categories",
    "counts": ", counts",
    "grades": ", numbers or numbered categories",
}
SHARED = ("adjust", "subgroup", "weights", "bootstrap")
MOST_LISTED = 4


def listed(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def row(name: str, kind: type[Model]) -> str:
    own = [key for key in kind.model_fields if key not in WeightedRegression.model_fields]
    cells = [
        " or ".join(f"`{one.form}`" for one in kind.forms())
        + VALUES.get(kind.needs.get("column", ""), ""),
        f"`{name}`",
        listed([measure.key for measure in kind.measures]),
        listed(list(kind.sites[1:])),
        listed([key for key in SHARED if key in kind.model_fields]),
        listed(own) if len(own) <= MOST_LISTED else "see the [reference](../plan-reference.md)",
    ]
    return f"| {' | '.join(cells)} |"


def page() -> str:
    rows = sorted((row(*pair) for pair in METHODS.items()), key=lambda text: text.split("|")[1])
    table = "\n".join([HEADER, "| --- " * 6 + "|", *rows, ""])
    old = PAGE.read_text("utf-8")
    return re.sub(r"\| `outcome` \| `method` .*\n(\|.*\n)+", lambda _: table, old, count=1)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
