import pytest

from prespec.messages.errors import PlanError
from tests.derive.spec import check


def test_sofa_at_each_cut_off():
    check(
        "s: {sofa: {pao2_fio2: pf, platelets: plt, bilirubin: bili, creatinine: cr, gcs: gcs}}",
        patients="""
        pf  plt bili cr  gcs || s_respiratory s_coagulation s_liver s_renal s_cns s  s_without_cns
        401 151 1.1  1.1 15  || 0             0             0       0       0     0  0
        400 150 1.2  1.2 14  || 1             1             1       1       1     5  4
        301 101 1.9  1.9 13  || 1             1             1       1       1     5  4
        300 100 2    2   12  || 2             2             2       2       2     10 8
        201 51  5.9  3.4 10  || 2             2             2       2       2     10 8
        200 50  6    3.5 9   || 3             3             3       3       3     15 12
        101 21  11.9 4.9 6   || 3             3             3       3       3     15 12
        100 20  12   5   5   || 4             4             4       4       4     20 16
        100 20  12   5   _   || 4             4             4       4       _     _  16
        """,
    )


def test_sofa_substitutes_apply_only_without_the_original():
    check(
        "s: {sofa: {pao2_fio2: pf, spo2_fio2: sf, gcs: gcs, rass: rass, creatinine: cr, urine: u}}",
        patients="""
        pf  sf  gcs rass cr u   || s_respiratory s_cns s_renal
        450 89  15  -5   1  501 || 0             0     0
        _   513 _   2    1  500 || 0             0     3
        _   512 _   -1   _  200 || 1             1     4
        _   357 _   -2   5  900 || 2             2     4
        _   214 _   -3   _  900 || 3             3     _
        _   89  _   -5   _  _   || 4             4     _
        """,
    )


def test_cardiovascular_sofa():
    check(
        "s: {sofa: {map: map, dopamine: dop, dobutamine: dob, epinephrine: e, norepinephrine: ne}}",
        patients="""
        map dop dob e    ne   || s
        70  0   0   0    0    || 0
        69  _   _   _    _    || 1
        80  5   _   _    _    || 2
        _   _   1   _    _    || 2
        80  15  _   _    _    || 3
        80  _   _   0.1  0.1  || 3
        80  16  _   _    _    || 4
        80  _   _   0.11 _    || 4
        80  _   _   0    0.11 || 4
        _   0   _   _    _    || _
        """,
    )


def test_sofa_in_si_units_with_strict_cut_offs_and_respiratory_support():
    check(
        """
        s:
          sofa: {pao2_fio2: kpa, respiratory_support: vent, platelets: plt, bilirubin: bili,
                 creatinine: cr}
          units: si
          strict: true
        own: {sofa: {creatinine: cr}, units: si, cutoffs: {creatinine: [110, 171, 300, 440]}}
        """,
        patients="""
        kpa  vent plt bili  cr    || s_respiratory s_coagulation s_liver s_renal own
        53.3 1    150 19    109   || 0             0             0       0       0
        53.2 1    150 20    110   || 1             0             1       1       1
        40   1    150 32    170   || 1             0             1       1       1
        26.7 1    150 33    171   || 2             0             2       2       2
        26.6 1    150 101   299   || 3             0             2       2       2
        13.3 1    149 102   300   || 3             1             3       3       3
        13.2 1    149 204   440   || 4             1             3       3       4
        13.2 0    20  205   441   || 2             3             4       4       4
        """,
    )


def test_strict_reaches_the_urine_cut_offs():
    check(
        "s: {sofa: {urine: u}, strict: true}",
        patients="u || s\n500 || 0\n499 || 3\n200 || 3\n199 || 4",
    )


def test_urine_cannot_show_that_kidneys_are_healthy():
    check(
        "daily.s: {sofa: {creatinine: c, urine: u}, units: si, order_by: day, fill_with: previous}",
        daily="""
        id day c   u   || s s_imputed
        a  0   336 900 || 3 0
        a  1   _   900 || 3 1
        b  0   80  900 || 0 0
        b  1   _   400 || 3 0
        c  0   500 900 || 4 0
        c  1   _   400 || 4 1
        d  0   _   900 || _ 0
        """,
    )


def test_sofa_gaps_are_filled_organ_by_organ():
    check(
        """
        before: {sofa: {platelets: plt0, bilirubin: bili0}}
        daily.s:
          sofa: {platelets: plt, bilirubin: bili}
          order_by: day
          fill_with: [{use: previous, within: 1}, {same_part_of: before}]
        """,
        patients="id plt0 bili0\na 10 1.5",
        daily="""
        id day plt bili || s s_imputed
        a  1   90  _    || 3 1
        a  2   _   7    || 5 1
        a  3   _   _    || 7 1
        a  4   200 1    || 0 0
        """,
    )


def test_a_stray_code_is_not_scored():
    with pytest.raises(PlanError, match=r"gcs is outside 3 to 15 in 1 row.*99"):
        check("s: {sofa: {gcs: gcs}}", patients="gcs\n99")


APACHE = """
a:
  apache_ii: {temperature: [cold, hot], map: map, heart_rate: hr, respiratory_rate: rr, sodium: na,
    potassium: k, creatinine: cr, haematocrit: hct, white_cells: wbc, ph: ph, bicarbonate: hco3,
    pao2: pao2, fio2: fio2, paco2: paco2, spo2: spo2, gcs: gcs, rass: rass,
    acute_renal_failure: arf, age: age, chronic_illness: ill, elective_surgery: elective}
  fill_with: 0
"""
HEALTHY = {
    **{"cold": 36, "hot": 38.4, "map": 70, "hr": 109, "rr": 12, "na": 130, "k": 5.4, "cr": 0.6},
    **{"hct": 45.9, "wbc": 3, "ph": 7.33, "hco3": 10, "pao2": 71, "fio2": 0.49, "paco2": 40},
    **{"spo2": 70, "gcs": 15, "rass": -5, "arf": 0, "age": 44, "ill": 0, "elective": 0},
}


@pytest.mark.parametrize(
    ("changes", "physiology", "total"),
    [
        ({}, 0, 0),
        ({"cold": 33.9, "hot": 38.5}, 2, 2),
        ({"cold": 35, "hot": 39}, 3, 3),
        ({"map": 49, "hr": 140, "rr": 25}, 8, 8),
        ({"na": 110, "k": 6, "hct": 29.9, "wbc": 15}, 10, 10),
        ({"cr": 2, "arf": 1}, 6, 6),
        ({"cr": 0.5}, 2, 2),
        ({"ph": 7.24}, 3, 3),
        ({"ph": "_", "hco3": 21.9}, 2, 2),
        ({"pao2": 70}, 1, 1),
        ({"pao2": 60}, 3, 3),
        ({"pao2": 60, "fio2": 0.5}, 2, 2),  # gradient 356.5 - 50 - 60
        ({"pao2": 100, "fio2": 1}, 4, 4),
        ({"pao2": "_", "fio2": 1, "spo2": 70}, 4, 4),
        ({"pao2": "_", "spo2": 88}, 3, 3),
        ({"pao2": "_", "spo2": 93}, 1, 1),
        ({"pao2": "_", "spo2": 100}, 0, 0),
        ({"gcs": 6}, 9, 9),
        ({"gcs": "_", "rass": -3}, 3, 3),
        ({"na": "_", "age": 45}, 0, 2),
        ({"age": 75, "ill": 1}, 0, 11),
        ({"age": 74, "ill": 1, "elective": 1}, 0, 7),
    ],
)
def test_apache_points(changes, physiology, total):
    cells = " ".join(map(str, (HEALTHY | changes).values()))
    table = f"{' '.join(HEALTHY)} || a_physiology a\n{cells} || {physiology} {total}"
    check(APACHE, patients=table)


def test_charlson_counts_only_the_severe_form():
    check(
        "c: {charlson: {dementia: dem, tumour: tum, metastatic: met, severe_liver: liver}}",
        patients="""
        dem tum met liver || c
        0   0   0   0     || 0
        1   1   0   1     || 6
        0   1   1   0     || 6
        0   _   1   0     || 6
        _   0   0   0     || _
        """,
    )


@pytest.mark.parametrize(
    ("units", "creatinine", "queries"),
    [("us", 1.1, 0), ("us", 97, 1), ("si", 97, 0), ("si", 1.1, 1)],
)
def test_the_wrong_units_are_queried(units, creatinine, queries):
    rows = "cr" + f"\n{creatinine}" * 20
    assert len(check(f"s: {{sofa: {{creatinine: cr}}, units: {units}}}", patients=rows)) == queries
