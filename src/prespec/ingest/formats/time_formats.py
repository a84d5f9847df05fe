"""Dates and times in SAS, SPSS and Stata: numbers that only their display format tells apart."""

import re

import numpy as np
import pyarrow as pa

from prespec.ingest.export import Array, Cells
from prespec.ingest.values.durations import as_clock

_DAY, _SECOND = 86_400_000, 1000
_ISO = "(?:[BE]|IS|ND)8601"
# Whole names, since a trial's own formats are called such things as DAYF, WEEKS and YEARGRP.
_SAS_DATES = (
    rf"(?:DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(?:MMYY|YYMM|YYQR?)[CDNPS]?|{_ISO}DA|NLDATE[A-Z]*"
    r"|DATE|DAY|DOWNAME|JULDAY|JULIAN|PDJUL[GI]|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON|YYQZ"
    r"|(?:WEEK|WORD)DAT[EX]|WEEKDAY|(?:YY)?WEEK[UVW]|H(?:EB)?DATE|MINGUO|NENGO"
    r"|[A-Z]{3}DF(?:DD|DE|DN|DWN|MN|MY|WDX|WKX)"
)
_SAS_DATETIMES = (
    rf"DATETIME|DATEAMPM|MDYAMPM|DT(?:DATE|MONYY|WKDATX|WEEKV|YEAR|YYQC)|{_ISO}(?:D[NTXZ]|LX)"
    r"|NLDATM[A-Z]*|[A-Z]{3}DFDT"
)
_SAS_CLOCKS = rf"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|{_ISO}(?:T[MXZ]|LZ)|NLTIME|NLTIMAP"
_TIMES = {
    "stata": [(r"%-?tc.*", "1960-01-01", 1), (r"%-?t?d.*", "1960-01-01", _DAY)],
    "sas": [(_SAS_DATETIMES, "1960-01-01", _SECOND), (_SAS_DATES, "1960-01-01", _DAY)],
    "spss": [(r"[AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR", "1582-10-14", _SECOND)],
}
"""By program: the display formats that mark a time, its origin, and milliseconds per unit."""
_CLOCKS = {"stata": r"%tc(HH|hh):MM(:SS)?", "sas": _SAS_CLOCKS, "spss": "TIME"}
_LONGEST_DURATION = 10 * 365 * 86_400


def format_name(written: str) -> str:
    """SAS and SPSS ignore a format's case, and may follow its name with a width and a point."""
    return written.upper().rstrip("0123456789.")


def as_times(cells: Cells, shown: str, program: str) -> Cells:
    """Numeric cells as times or clock times, if their display format says that they are."""
    numbers: Array = cells.distinct.to_numpy()
    shown = shown if program == "stata" else format_name(shown)
    if program == "spss" and shown in ("DTIME", "MTIME"):
        cells.describe(in_seconds=True)
    if program == "stata" and (period := re.match(r"%-?t([wmqh])", shown)):
        cells.describe(period=period[1])
    if re.fullmatch(_CLOCKS[program], shown):
        seconds = numbers / (1000 if program == "stata" else 1)
        # These formats can also show just the clock of a full date and time.
        if (seconds < (86_400 if program == "stata" else _LONGEST_DURATION)).all():
            return cells.respelt(pa.array(map(as_clock, seconds), pa.string()))
        shown = shown if program == "stata" else "DATETIME"
    if program == "stata" and re.match(r"%-?tC", shown):
        numbers, shown = _without_leap_seconds(numbers), "%tc"
    for pattern, origin, unit in _TIMES[program]:
        if re.fullmatch(pattern, shown):
            milliseconds = np.round(np.clip(numbers * unit, -1e15, 1e15))
            times = np.datetime64(origin, "us") + milliseconds.astype("timedelta64[ms]")
            return cells.respelt(pa.array(times))
    return cells


def _without_leap_seconds(milliseconds: Array) -> Array:
    """Stata's %tC counts the 27 leap seconds since 1972, which no clock in a hospital shows."""
    julys = [1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015]
    januarys = [*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017]
    months = sorted([f"{year}-07" for year in julys] + [f"{year}-01" for year in januarys])
    since = (np.array(months, "datetime64[ms]") - np.datetime64("1960-01-01")).astype(float)
    leaps = np.searchsorted(since + 1000 * np.arange(1, len(since) + 1), milliseconds, "right")
    corrected: Array = milliseconds - 1000 * leaps
    return corrected
