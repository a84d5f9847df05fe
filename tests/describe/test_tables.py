import pytest

from prespec.messages.errors import PrespecError
from tests.describe.small import PATIENTS, frame, printed, summary


def test_denominators_and_missing_counts_are_printed(tmp_path):
    rows, _ = printed(tmp_path, "{rows: [age, sex, {count: treated, label: Treated}]}")
    assert rows == [
        ["Characteristic", "Drug\n(N = 3)", "Placebo\n(N = 2)", "Overall\n(N = 5)"],
        ["Age, median (IQR)", "55.0 (52.5–57.5)", "55.0 (47.5–62.5)", "55.0 (47.5–62.5)"],
        ["Missing, no.", "1", "0", "1"],
        ["Sex, no./total (%)"],
        ["F", "2/3 (66.7)", "0/1 (0)", "2/4 (50.0)"],
        ["M", "1/3 (33.3)", "1/1 (100)", "2/4 (50.0)"],
        ["Missing, no.", "0", "1", "1"],
        ["Treated, no. (%)", "2 (66.7)", "2 (100)", "4 (80.0)"],
    ]


def test_labels_give_names_units_and_order(tmp_path):
    labels = """labels: {age: {label: Age at entry, unit: years}, arm: {levels: {drug: Aspirin}},
        sex: {levels: {M: Men, X: Other, F: Women}}}"""
    rows, _ = printed(tmp_path, "{rows: [age, sex], show: mean_sd}", before=labels)
    assert rows[0][1] == "Aspirin\n(N = 3)"
    assert rows[1][:2] == ["Age at entry, mean (SD), years", "55.0 (7.1)"]
    assert [row[0] for row in rows[4:7]] == ["Men", "Other", "Women"]


def test_those_not_randomised_count_only_when_asked(tmp_path):
    by = """'"Randomised" if known(arm) else "Consented only"'"""
    rows, _ = printed(
        tmp_path, f"{{everyone: true, by: {by}, rows: [{{column: age, show: total}}]}}"
    )
    assert rows[0][1:3] == ["Randomised\n(N = 5)", "Consented only\n(N = 1)"]
    assert rows[1][1:] == ["220", "90", "310"]


def test_rows_of_another_table_and_those_left_out(tmp_path):
    rows, notes = printed(
        tmp_path, "{table: daily, rows_are: days, rows: [{count: dose > 0, each: day, label: On}]}"
    )
    assert rows[0][1:] == ["Drug\n(5 days)", "Placebo\n(1 days)", "Overall\n(6 days)"]
    assert rows[2] == ["Day 1, no./total (%)", "2/3 (66.7)", "1/1 (100)", "3/4 (75.0)"]
    assert rows[3] == ["Day 2, no./total (%)", "1/2 (50.0)", "0/0", "1/2 (50.0)"]
    assert "1 record of people who were not randomised" in notes


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("per_patient: sum", [(3, 11 / 3), (1, 1)]),
        ("per_patient: sum, otherwise: 0", [(3, 11 / 3), (2, 0.5)]),
        ("per_patient: sum, among: dose > 0", [(2, 5.5), (1, 1)]),
        ("per_patient: count, among: dose > 0, otherwise: 0", [(3, 1), (2, 0.5)]),
        ("per_patient: max, among: treated, otherwise: 0", [(2, 2), (2, 0.5)]),
        ("per_site: mean", [(2, (1.5 + 5) / 2), (1, 1)]),
    ],
)
def test_reducing_rows_to_patients_or_sites(tmp_path, options, expected):
    table = f"{{overall: false, rows: [{{column: dose, table: daily, {options}}}]}}"
    cells = summary(tmp_path, "tables", table)["entries"][0]["cells"]
    assert [(cell["n"], pytest.approx(cell["mean"])) for cell in cells] == expected


def test_events_count_both_events_and_patients_and_keep_an_arm_with_none(tmp_path):
    rows, _ = printed(
        tmp_path,
        """{table: adverse, overall: false, rows: [{events: adverse, each: kind, label: Any},
            {events: adverse, where: serious, among: treated, label: Serious}]}""",
    )
    assert rows[1:] == [
        ["Any", "4", "2 (66.7)", "0", "0 (0)"],
        ["Fall", "1", "1 (33.3)", "0", "0 (0)"],
        ["Rash", "3", "2 (66.7)", "0", "0 (0)"],
        ["Serious", "1", "1/2 (50.0)", "0", "0/2 (0)"],
    ]


def test_recruitment_rates_overall_and_by_site(tmp_path):
    sites = frame("site days eligible recruited\nA 365 40 24\nB 730 20 12\nC . 5 3")
    rows, _ = printed(
        tmp_path,
        """{table: sites, by: site, transpose: true, rows: [
            {rate: recruited, per: days * 12 / 365},
            {rate: recruited, per: eligible, percent: true}]}""",
        sites=sites,
    )
    assert rows[1] == ["A", "1", "2.00", "0", "24/40 (60.0)"]
    assert rows[-1] == ["Overall", "3", "1.00", "1", "39/65 (60.0)"]


def test_two_groupings_and_a_group_for_the_unknown(tmp_path):
    groups = summary(tmp_path, "tables", "{by: [arm, sex], rows: [age]}")["groups"]
    assert [(group["arm"], group["parts"][1:], group["n"]) for group in groups] == [
        ("drug", ["F"], 2),
        ("drug", ["M"], 1),
        ("placebo", ["M"], 1),
        ("placebo", ["Not recorded"], 1),
        (None, [], 5),
    ]


def test_numbers_match_r(tmp_path):
    table = """{difference: true, test: true,
        rows: [BMI, {column: Birthweight, show: mean_sd}, Birthweight]}"""
    bmi, means, ranks = summary(tmp_path, "tables", table, trial="opt")["entries"]
    # b <- BMI[Group == "T"]; mean(b, na.rm = TRUE); sd(...); quantile(...)
    expected = {"n": 375, "missing": 38, "mean": 27.88533333333, "sd": 7.36882966446}
    expected |= {"min": 15, "q1": 23, "median": 26, "q3": 31, "max": 68}
    assert {key: bmi["cells"][0][key] for key in expected} == pytest.approx(expected)
    # t.test(Birthweight[Group == "T"], Birthweight[Group == "C"])
    welch = {"estimate": 35.846129398966, "low": -58.541789793984, "high": 130.234048591916}
    assert means["differences"] == [pytest.approx(welch)]
    assert means["p_value"] == pytest.approx(0.456200287013)
    # wilcox.test(Birthweight ~ Group, exact = FALSE)
    assert ranks["p_value"] == pytest.approx(0.841279851265)


def test_counts_match_r(tmp_path):
    table = """{difference: true, test: true, rows: [{count: 'outcome == "1_yes"'}, site]}"""
    outcome, site = summary(tmp_path, "tables", table, trial="indo")["entries"]
    # prop.test(c(27, 52), c(295, 307), correct = FALSE)
    (found,) = outcome["differences"]
    assert (found["low"], found["high"]) == pytest.approx((-0.13117739447385, -0.02453397305224))
    assert outcome["p_value"] == pytest.approx(0.00468160215912)
    # fisher.test(table(site, rx)), as one site has three patients
    assert (site["test"], site["p_value"]) == ("Fisher’s exact test", pytest.approx(0.835880981198))


def test_three_arms_match_r(tmp_path):
    table = "{test: true, show: n_percent, rows: [{column: age, show: mean_sd}, age]}"
    entries = summary(tmp_path, "tables", table, trial="colon")["entries"]
    # oneway.test(age ~ rx); kruskal.test(age ~ rx)
    assert [one["p_value"] for one in entries] == pytest.approx([0.780032618826, 0.803890951446])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("{rows: [age, agee]}", r'rows\.1: .*no column "agee".*"age"'),
        ("{rows: [id]}", "no patient's id"),
        ("{by: id, rows: [age]}", "no patient's id"),
        ("{rows: [copy]}", "is the patient's id"),
        ("{rows: [{column: sex, show: mean_sd}]}", "must be a number"),
        ("{table: daily, difference: true, rows: [dose]}", "several of these values"),
        ("{rows: [{events: adverse, among: serious}]}", "among chooses patients"),
        ("{by: [arm, sex], test: true, rows: [age]}", "exactly one grouping"),
        ("{population: nobody, rows: [age]}", 'no population "nobody"'),
    ],
)
def test_mistakes_name_their_place_and_cause(tmp_path, table, message):
    with pytest.raises(PrespecError, match=message):
        summary(tmp_path, "tables", table, patients=PATIENTS.assign(copy=PATIENTS["id"]))


def test_every_reason_is_listed_with_the_counts_own_denominator(tmp_path):
    log = frame("eligible why\n1 refused\n1 .\n0 young\n0 young\n0 dying\n0 .\n. young\n1 .")
    table = "{table: log, rows: [{count: not eligible, reasons: why, label: Ineligible}]}"
    assert printed(tmp_path, table, log=log)[0][1:] == [
        ["Ineligible, no./total (%)", "4/7 (57.1)"],
        ["Missing, no.", "1"],
        ["Dying, no./total (%)", "1/7 (14.3)"],
        ["Young, no./total (%)", "2/7 (28.6)"],
        ["Not recorded, no./total (%)", "1/7 (14.3)"],
    ]
