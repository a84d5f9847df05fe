"""The control arm of a draft. A wrong guess turns every effect round, so doubt is left open."""

import re
from collections.abc import Sequence

from prespec.ingest.checks import FILL_IN
from prespec.ingest.draft.writing import entry, levels
from prespec.ingest.values.column import Typed
from prespec.messages.errors import PrespecError, suggest

_CARE = r"(care|treatment|therapy|practice|management)"
_CONTROL = re.compile(
    r"(matching |matched )?(placebo|pbo|sham|vehicle)|(active |wait ?list )?(control|ctrl)s?"
    rf"|(usual|standard( of)?|routine|conventional|best supportive)( {_CARE})?( alone| only)?"
    rf"|soc|{_CARE} as usual|tau|obs(ervation)?|no (treatment|intervention)|untreated|none"
    r"|wait(ing)? ?list|comparator"
)
_DUMMY = re.compile(r"(?<!non )(?<!no )(?<!not )(?<!without )\b(placebo|pbo|sham)\b")
_NO_OR_YES = re.compile(r"(?i)treat(ed|ment)?|trt|rx|intervention|active")


def _words(arm: str) -> str:
    """Without a code before it, or "arm" around it: `0_Placebo group` gives placebo."""
    words = " ".join(re.findall(r"[^\W_]+", arm.lower()))
    return re.sub(r"^((arm|group) )?(\d+|[a-z]) (?=\w)| (arm|group)( \d+)?$", "", words)


def _is_qualified_control(arm: str) -> bool:
    """Such as "Usual care (no visits)", but not "Usual care, plus visits"."""
    name, *rest = re.split(r"[,(:]", arm, maxsplit=1)
    adds = re.search(r"(?i)[+&]|\b(plus|with|and|then|enhanced|augmented)\b", "".join(rest))
    return bool(_CONTROL.fullmatch(_words(name))) and not adds


def guess_control(column: str, arms: Sequence[str]) -> str | None:
    """Only a whole name counts: "Tight control" and "Drug + usual care" are active arms."""
    words = {arm: _words(arm) for arm in arms}
    found = [arm for arm, text in words.items() if _CONTROL.fullmatch(text)]
    found = found or [arm for arm in arms if _is_qualified_control(arm)]
    dummies = [arm for arm, text in words.items() if _DUMMY.search(text)]
    # Among three arms, one with a placebo may be a drug alone, set against a combination.
    if not found and (len(arms) == 2 or all(words[one].startswith("placebo") for one in dummies)):
        found = dummies
    pairs = [("c", "t"), ("c", "i"), ("c", "e")]
    if _NO_OR_YES.fullmatch(column):
        pairs += [("0", "1"), ("no", "yes"), ("n", "y"), ("false", "true")]
    for pair in pairs if not found else ():
        if sorted(words.values()) == sorted(pair):
            found = [arm for arm, text in words.items() if text == pair[0]]
    return found[0] if len(found) == 1 else None


def control_line(name: str, column: Typed, told: str | None) -> str:
    arms = levels(column)
    if told and told not in (*arms, *column.info.levels):
        raise PrespecError(f'--control: {name} has no arm "{told}".{suggest(told, arms)}')
    guess = told or guess_control(name, arms)
    advice = "" if told else "CHECK this guess. " if guess else "The export does not say. "
    return entry("control", guess or FILL_IN, f"{advice}The arms are: {', '.join(arms)}")
