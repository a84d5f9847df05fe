"""An invented ADaM study of 40 randomised patients and two screen failures."""

import pandas as pd
import pyreadstat

PATIENTS = range(1, 41)
VISITS = {"Baseline": 0, "Week 4": 4, "Week 12": 12, "End of Treatment": 99}


def _id(n):
    return f"S-{n:03}"


def adsl():
    """Odd numbers have the drug. Patient 2 took it by mistake, and patient 4 took nothing."""
    rows = []
    for n in [*PATIENTS, 41, 42]:
        planned = "Screen Failure" if n > 40 else ("Placebo", "Drug")[n % 2]
        actual = {2: "Drug", 4: "Not Treated"}.get(n, planned)
        flags = {"ITTFL": n <= 40, "SAFFL": n <= 40 and n != 4, "PPROTFL": 6 < n <= 40}
        rows.append(
            {"STUDYID": "X1", "USUBJID": _id(n), "SITEID": f"0{n % 3 + 1}"}
            | {"TRT01P": planned, "TRT01A": actual, "AGE": 40 + n * 7 % 31, "SEX": "FM"[n % 3 > 0]}
            | {flag: "NY"[holds] for flag, holds in flags.items()}
            | {"DTHFL": "Y" if n == 9 else ""}
        )
    return pd.DataFrame(rows)


def adeff():
    """A score, with a second record at week 12 that is not for analysis, and a response."""
    rows = []
    for n in PATIENTS:
        base = 20 + n * 5 % 11
        for visit, week in VISITS.items():
            change = (n * week * 3 % 7 - 3 * (n % 2)) if week else None
            row = {"USUBJID": _id(n), "PARAMCD": "SCORE", "PARAM": 'Pain "score": total'}
            row |= {"AVISIT": visit, "AVISITN": week, "ABLFL": "" if week else "Y", "ANL01FL": "Y"}
            rows.append(row | {"AVAL": base + (change or 0), "BASE": base, "CHG": change})
            if week == 12:
                rows.append(rows[-1] | {"ANL01FL": "", "AVAL": base + 50, "CHG": 50})
                answer = "" if n == 40 else "NY"[n % 4 == 1 or n % 10 == 0]
                rows.append(row | {"PARAMCD": "RESP", "PARAM": "Response", "AVALC": answer})
    return pd.DataFrame(rows)


def adtte():
    """Censoring has the codes 1 and 2."""
    return pd.DataFrame(
        {"USUBJID": _id(n), "PARAMCD": code, "PARAM": name, "AVALU": "DAYS"}
        | {"AVAL": n * step % 97 + 30 * (n % 2) + 1, "CNSR": (0, 0, 1, 0, 2)[n % 5]}
        for code, name, step in (("OS", "Overall survival", 37), ("PFS", "Progression", 11))
        for n in PATIENTS
    )


def adae():
    events = [(1, "Y"), (1, "Y"), (2, "Y"), (3, ""), (6, "Y")]
    return pd.DataFrame(
        {"USUBJID": _id(n), "AESEQ": number, "TRTEMFL": emergent, "AESER": "NY"[n == 2]}
        | {"AEBODSYS": "Nervous system", "AEDECOD": "Headache", "AESEV": "MILD"}
        for number, (n, emergent) in enumerate(events)
    )


def adlb():
    return pd.DataFrame(
        {"USUBJID": _id(n), "PARAMCD": "ALT", "PARAM": "ALT (U/L)", "AVISIT": visit, "ADY": day}
        | {"AVAL": n + day, "BASE": n + 1, "BNRIND": "NORMAL"}
        | {"ANRIND": "HIGH" if day > 1 and n <= 3 else "NORMAL"}
        for n in PATIENTS
        for visit, day in (("Baseline", 1), ("Week 4", 29))
    )


def datasets():
    return {make.__name__: make() for make in (adsl, adeff, adtte, adae, adlb)}


def write_study(folder, tables, file="{}.csv"):
    folder.mkdir()
    for name, frame in tables.items():
        path = folder / file.format(name.upper() if file.isupper() else name)
        texts = {column: "" for column in frame if frame[column].dtype == object}
        match path.suffix.lower():
            case ".xpt":
                pyreadstat.write_xport(
                    frame.fillna(texts), str(path), table_name=name.upper(), file_format_version=5
                )
            case ".parquet":
                frame.to_parquet(path)
            case ".xlsx":
                frame.to_excel(path, index=False)
            case _:
                frame.to_csv(path, index=False)
    return folder
