# Screening, baseline, and the primary outcome.
# A plain name, such as mean_sofa, is a column with one value for each patient. TABLE.NAME is a column of another table.
derive:
  # ---- Screening (SL-02) ----

  sites.days_screening:
    label: Days of screening
    expr: calendar_days(opened, closed) + 1

  sites.recruited:
    label: Patients recruited
    count: outcome == "Randomised"
    from: screening
    by: site

  screening.eligible:
    label: Eligible
    expr: outcome in ["Randomised", "Eligible, not randomised"]

  # ---- Baseline ----

  # The bands of the minimisation, which also define a subgroup (SL-18).
  severity:
    label: Band of noradrenaline dose at baseline
    bands: noradrenaline_baseline
    above: {0.3: Over 0.3 mcg/kg/min}
    otherwise: 0.1 to 0.3 mcg/kg/min

  period:
    label: Recruited
    expr: '"Before COVID-19" if randomised < "2020-03-11" else "During COVID-19"'
    clauses: SL-20
    reading: The pandemic starts on 11 March 2020. Patients with no test count as not positive.

  covid_test:
    label: COVID-19 test
    cases:
      Positive: covid == "Positive"
    otherwise: Not positive

  delirium_baseline:
    label: Delirium on day 0
    look_up: delirium
    from: daily
    where: day == 0

  data_stopped:
    label: Complete withdrawal
    look_up: left_at
    from: left_trial

  icu_end:
    label: End of the ICU stay, or of its records
    expr: first_known(icu_discharge, data_stopped)

  # ---- SOFA of five organs, without the nervous system (SL-09) ----

  sofa_baseline:
    label: SOFA at baseline
    sofa:
      pao2_fio2: pao2_baseline / fio2_baseline
      platelets: platelets_baseline
      bilirubin: bilirubin_baseline
      creatinine: creatinine_baseline
      urine: urine_baseline
      map: map_low_baseline
      norepinephrine: noradrenaline_baseline
      epinephrine: adrenaline_baseline
      dobutamine: dobutamine_baseline
      respiratory_support: ventilated_baseline == "Yes"
    units: si
    strict: true

  # A table with a row for each of days 0 to 14 for every patient, joined to that day's form.
  days:
    label: Calendar of study days
    calendar: randomised
    days: [0, 14]
    origin_day: 0
    join: {daily: date}

  days.in_icu:
    label: In ICU that day
    expr: not is_true(date > min_known(icu_end, death_date))

  days.sofa:
    label: SOFA
    sofa:
      pao2_fio2: pao2 / fio2
      platelets: platelets
      bilirubin: bilirubin
      creatinine: creatinine
      urine: urine
      map: map_low
      norepinephrine: noradrenaline
      epinephrine: adrenaline
      dobutamine: dobutamine
      respiratory_support: ventilated == "Yes"
    units: si
    strict: true
    among: in_icu
    order_by: day
    # Method 1. A gap in an organ's points takes the first of these rules that applies.
    fill_with:
      - {use: previous, gap_at_most: 2}                 # one or two days are missing
      - mean_of_neighbours                              # three or more
      - previous                                        # up to the last day in ICU
      - {use: next, gap_at_most: 1}                     # the first day
      - {same_part_of: sofa_baseline, gap_at_most: 2}   # the first two
      - next                                            # the first three or more
      - {same_part_of: sofa_baseline}                   # never measured in ICU
    clauses: SL-09
    reading: >-
      The 14 days are calendar days 0 to 14 of the first ICU stay. PaO2/FiO2, platelets and urine must be below a
      cut-off, and over 2 respiratory points need respiratory support. The cut-offs are the published ones in kPa and
      umol/L. Gaps are filled in each organ's points. A day without a creatinine is a gap unless urine is under 500
      mL; a day without urine is scored on creatinine. An organ never measured in ICU keeps its baseline points;
      without those either, there is no score.

  # ---- The primary outcome (SL-10). It is missing if any day in ICU has no score. ----

  mean_sofa:
    label: Mean SOFA
    mean: sofa
    from: days
    where: in_icu
    complete: true

  # ---- Two ways to score the days after ICU (SL-11) ----

  days.dead:
    label: Dead by the end of the day
    expr: is_true(date >= death_date)

  # Method 2 carries the last score on, after discharge or death.
  days.sofa_method_2:
    label: SOFA by method 2
    fill: sofa
    order_by: day
    fill_with: [previous]
    among: in_icu or dead or known(icu_discharge)

  worst_sofa:
    label: Worst SOFA
    max: sofa
    from: days

  # Method 3 gives a day dead the patient's worst score, and a day alive outside ICU a score of 0.
  days.sofa_method_3:
    label: SOFA by method 3
    expr: >-
      sofa if in_icu else worst_sofa if dead else NA if missing(icu_discharge) else 0 if known(death_date)
      or date <= last_alive else NA
    clauses: SL-11
    reading: >-
      The worst score is that of days 0 to 14. A day of death outside ICU counts as dead. Days on which a withdrawn or
      lost patient's whereabouts or status is unknown are left out of the mean.

  mean_sofa_method_2:
    label: Mean SOFA, method 2
    mean: sofa_method_2
    from: days
    among: known(mean_sofa)

  mean_sofa_method_3:
    label: Mean SOFA, method 3
    mean: sofa_method_3
    from: days
    among: known(mean_sofa)
