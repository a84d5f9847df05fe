"""The run's notes, which name columns and functions, reworded for a clinical reader."""

import re
from collections.abc import Callable, Iterable

from prespec.report import formats, terms
from prespec.storage.results import Decision

Label = Callable[[str], str]

_LEFT_OUT = re.compile(r"with an outcome but no (\w+(?: or \w+)*)\.")
_COLUMNS = re.compile(
    r"(?<=a coefficient of )\w+(, \w+)*(?= diverges)"
    r"|(?<=Left out )\w+(?=, the least relevant)|\b\w+(?= is missing most often)"
    r"|(?<=the term is linear: )\w+(, \w+)*(?=\.(?: |$))|(?<=R2 is \d\.\d\d, for )\w+(?=\.?$)"
)
_SUMMARY = re.compile(r"\b(\w+)\((\w+)\) = (-?\d[\d.]*(?<!\.)(?:e[-+]\d+)?)")
_SUMMARIES = {
    "shapiro_p": "Shapiro–Wilk test of {}",
    "icc": "the ICC of {}",
    "proportion": "the proportion with {}",
    "smallest_expected_count": "the smallest expected count of {}",
}
_CHOSEN = re.compile(r"(?<=The rule chose the method: )[a-z ]+(?=\.)")
_TINY_P = re.compile(r"(?<=gave )P = ([\d.]+e-\d+)(?=, with alpha ([\d.e-]*\d))")
_MOST_NAMED = 3


def reworded(text: str, label: Label) -> str:
    def left_out(found: re.Match[str]) -> str:
        names = [f"“{label(column)}”" for column in found[1].split(" or ")]
        few = len(names) <= _MOST_NAMED
        what = formats.listed(names, "or") if few else f"one of {len(names)} covariates"
        return f"with an outcome, for whom {what} is missing."

    def summary(found: re.Match[str]) -> str:
        function, column, value = found[1], found[2], float(found[3])
        if function not in _SUMMARIES:
            return found[0]
        of = f"the {column}" if column in ("outcome", "residuals") else f"“{label(column)}”"
        is_test = function == "shapiro_p"
        told = f", {formats.p_statement(value, 0.05)}" if is_test else f" is {formats.brief(value)}"
        return _SUMMARIES[function].format(of) + told

    def quoted(found: re.Match[str]) -> str:
        return ", ".join(f"“{label(column)}”" for column in found[0].split(", "))

    text = _CHOSEN.sub(lambda found: terms.method_name(found[0].replace(" ", "_")), text)
    text = _TINY_P.sub(lambda found: formats.p_statement(*map(float, found.groups())), text)
    text = _COLUMNS.sub(quoted, text)
    return _SUMMARY.sub(summary, _LEFT_OUT.sub(left_out, text))


def without_evidence(text: str, decisions: Iterable[Decision]) -> str:
    """A footnote gives a routine decision alone; the table of decisions has its evidence."""
    for one in decisions:
        if not one["attention"]:
            text = text.replace(f" ({one['evidence']}).", ".")
    return text
