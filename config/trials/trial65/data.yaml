# The exports, as labelled Stata files. They are SIMULATED.
# To use real ones, change the paths, and map any fields whose names differ. A `key` identifies each row.
sources:
  patients:
    path: example:trial65/patients.dta
  allocation:
    path: example:trial65/allocation.dta
  sites:
    path: example:trial65/sites.dta
    key: site
  screening:
    path: example:trial65/screening.dta
    key: screening_id
  hourly:
    path: example:trial65/hourly.dta
    key: [id, hour]
    columns:
      map: {range: [20, 200]}
  deviations:
    path: example:trial65/deviations.dta
    key: [id, hour]
    may_be_empty: true
  unit_stays:
    path: example:trial65/unit_stays.dta
    key: [id, stay]
  unit_days:
    path: example:trial65/unit_days.dta
    key: [id, stay, date]
  questionnaires:
    path: example:trial65/questionnaires.dta
    key: [id, visit]
  adverse_events:
    path: example:trial65/adverse_events.dta
    may_be_empty: true
  readmissions:
    path: example:trial65/readmissions.dta
    may_be_empty: true

  # These three are INVENTED. Replace them with your own.
  unit_costs:
    path: example:trial65/invented_unit_costs.csv
    key: resource
  life_table:
    path: example:trial65/invented_life_table.csv
    key: [sex, age]
  expert_priors:
    path: example:trial65/invented_expert_priors.csv

# These tables would give the arm away, so a blinded run withholds them.
when_blinded:
  withhold: [hourly, deviations, expert_priors]

checks:
  # Each patient's times must come in these orders.
  order:
    - [hospital_admission, icu_admission, randomised, hospital_discharge, death_date]
    - [randomised, hourly.time, data_stopped]

  # A stay must end after it starts, and must not overlap another.
  episodes:
    unit_stays: {start: unit_in, end: unit_out}

  rules:
    old_enough:
      expect: age >= 65
    followed:
      expect: known(death_date) or known(last_alive)
    death_dated:
      expect: hospital_death == 0 or known(death_date)
    unit_stay_closed:
      table: unit_stays
      expect: known(unit_out) or missing(hospital_discharge)
