# The exports, as CSV files with the day first in each date. They are SIMULATED.
# To use real ones, change the paths, and map any fields whose names differ.
# A `key` identifies each row. `codes` lists the values that a column may have, in the order to show them.
sources:
  patients:
    path: example:stress_l/patients.csv
    dates: day_first
    columns:
      infection_site: {codes: [Lungs, Urine, Abdomen, Blood, Other]}
      status_28: {codes: [Alive, Dead, Withdrawn, Lost to follow-up]}
      status_90: {codes: [Alive, Dead, Withdrawn, Lost to follow-up]}
      loss_reason: {type: text}
    tables:
      # Only landiolol can be withdrawn from alone, so blinding hides `withdrawal`. It need not hide this.
      left_trial:
        where: is_true(withdrawal == "Complete")
        columns:
          left_at: {from: withdrawal_time}

  allocation:
    path: example:stress_l/allocation.csv

  sites:
    path: example:stress_l/sites.csv
    dates: day_first
    key: site

  screening:
    path: example:stress_l/screening.csv
    dates: day_first
    key: screening_id

  observations:
    path: example:stress_l/observations.csv
    dates: day_first
    key: [id, hour]
    columns:
      heart_rate: {range: [20, 250]}

  daily:
    path: example:stress_l/daily.csv
    dates: day_first
    key: [id, day]
    columns:
      fio2: {range: [0.21, 1]}

  bloods:
    path: example:stress_l/bloods.csv
    dates: day_first
    key: [id, visit]

  adverse_events:
    path: example:stress_l/adverse_events.csv
    dates: day_first
    may_be_empty: true
    columns:
      event:
        codes:
          [Bradycardia, Bradycardia with compromise, Hypotension needing intervention, Heart block, Arrhythmia,
           Arrhythmia with compromise, Other]
      severity: {codes: [Mild, Moderate, Severe]}
      relatedness: {codes: [Unrelated, Unlikely, Possibly, Probably, Definitely]}

  deviations:
    path: example:stress_l/deviations.csv
    dates: day_first
    may_be_empty: true

# These columns would give the arm away, so a blinded run withholds them.
when_blinded:
  withhold:
    [study_drug, study_drug_start, heart_rate, withdrawal, withdrawn_by, patients.withdrawal_time, relatedness,
     category]

checks:
  # Each patient's times must come in these orders.
  order:
    - [hospital_admission, icu_admission, consented, randomised, icu_discharge, hospital_discharge]
    - [randomised, daily.date, death_date]

  rules:
    followed:
      expect: known(death_date) or known(last_alive)
    death_dated:
      expect: status_90 != "Dead" or known(death_date)
    icu_stay_closed:
      expect: missing(icu_death) or known(icu_discharge)
