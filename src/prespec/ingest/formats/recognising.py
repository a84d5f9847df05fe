"""Telling a file's format from its first bytes, whatever it is called."""

import zipfile
from pathlib import Path

from prespec.ingest.export import UnreadableError

_AS_CSV = "Export the table as CSV."
_WEB_PAGE = (
    "a web page, as a failed download leaves, or as some databases write for Excel. "
    "Export it again; or open it in a spreadsheet and save it as .xlsx."
)
_CPORT = (
    "a SAS CPORT file, which only SAS can read. In SAS, open it with PROC CIMPORT, and save "
    "each dataset as .sas7bdat, or as a transport file with LIBNAME XPORT."
)
_R_DATA = "R's own format. In R, save the table with haven::write_sav() or write.csv()."
_UNREADABLE = {
    b"**compressed**": _CPORT,
    b"lib control": _CPORT,
    **dict.fromkeys([b"rdx2\n", b"rdx3\n", b"x\n\0\0\0"], _R_DATA),
    **dict.fromkeys(
        [b"\x1f\x8b", b"\xfd7zxz", b"7z\xbc\xaf", b"rar!\x1a", b"bzh91ay"],
        "compressed. Unpack it, or export the table as CSV.",
    ),
    b"%pdf": f"a PDF, not a table. {_AS_CSV}",
    b"sqlite format 3": f"an SQLite database. {_AS_CSV}",
    b"\0\x01\0\0standard ": f"an Access database. {_AS_CSV}",
    b"arrow1": "an Arrow (Feather) file. Save the table as Parquet.",
    **dict.fromkeys([b"<!doctype html", b"<html", b"<table"], _WEB_PAGE),
    b"<?xml": f"XML, not a table. {_AS_CSV}",
}
_MARKS = {
    b"\xd0\xcf\x11\xe0": ".xls",
    b"PK\x03\x04": ".xlsx",
    b"PAR1\x15": ".parquet",
    b"HEADER RECORD*******LIB": ".xpt",
    bytes(12) + b"\xc2\xea\x81\x60": ".sas7bdat",
    b"$FL2@(#)": ".sav",
    b"$FL3@(#)": ".sav",
    b"<stata_dta>": ".dta",
}
_SUFFIXES = {
    **{suffix: suffix for suffix in (".xlsx", ".parquet", ".dta", ".sas7bdat", ".xpt", ".sav")},
    **{".xlsm": ".xlsx", ".pq": ".parquet", ".zsav": ".sav", ".por": ".por"},
}
"""For files with no mark: old Stata files, and damaged ones, which their reader can explain."""
_AS_XLSX = "Open it in a spreadsheet, and save it as .xlsx."
_OTHER_ARCHIVES = {
    "xl/workbook.bin": f"a binary (.xlsb) workbook. {_AS_XLSX}",
    "content.xml": f"an OpenDocument file, such as .ods. {_AS_XLSX}",
    "Index/Document.iwa": "an Apple Numbers file. In Numbers, export it to Excel.",
    "word/document.xml": f"a Word document, not a table. {_AS_CSV}",
}


def format_of(path: Path) -> str | None:
    """The usual suffix of the file's format, or None for delimited text."""
    with path.open("rb") as file:
        start = file.read(1024)
    if not start:
        raise UnreadableError("The file is empty. Export it again.", check="no_rows")
    suffix = path.suffix.lower()
    if suffix in (".rds", ".rda", ".rdata"):
        raise UnreadableError(f"The file is {_R_DATA}")
    opening = start.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    for mark, cause in _UNREADABLE.items():
        if opening.startswith(mark):
            raise UnreadableError(f"The file is {cause}")
    if start.startswith(b"PK\x03\x04"):
        _refuse_other_archives(path)
    # A portable file's signature follows 456 characters, in lines of 80.
    if start.replace(b"\r", b"").replace(b"\n", b"")[456:464] == b"SPSSPORT":
        return ".por"
    marked = (kind for mark, kind in _MARKS.items() if start.startswith(mark))
    return next(marked, _SUFFIXES.get(suffix))


def _refuse_other_archives(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            parts = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return  # the workbook's reader says that it is damaged
    for part, cause in _OTHER_ARCHIVES.items():
        if part in parts:
            raise UnreadableError(f"The file is {cause}")
    if "[Content_Types].xml" not in parts:
        raise UnreadableError("The file is a zip archive. Unpack it, and give the export's path.")
