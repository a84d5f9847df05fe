# The exports: three REDCap projects, and the allocation. They are SIMULATED.
# To use real ones, change the paths, and map any fields whose names differ.
sources:
  # Each repeating form of this project becomes a table of its own, such as daily, medication and icu_stay.
  patients:
    path: example:mind_usa/inhospital.csv
    dictionary: example:mind_usa/inhospital_dictionary.csv
    time_zone: America/Chicago  # serves every source; for sites in several zones, export times with their offsets
    tables:
      # A daily form has room for two assessments. This table has a row for each: # stands for 1 or 2.
      assessments:
        forms: daily
        long: assessment
        columns:
          assessed_at: assessed_#
          rass: rass_#
          cam: cam_#

  followup:
    path: example:mind_usa/followup.csv
    dictionary: example:mind_usa/followup_dictionary.csv

  exclusions:
    path: example:mind_usa/exclusions.csv
    dictionary: example:mind_usa/exclusions_dictionary.csv

  allocation:
    path: example:mind_usa/allocation.csv

checks:
  # Each patient's times must come in this order.
  order:
    - [hospital_admission, icu_admission, enrolment_time, randomisation_time, discharge_time, death_time]

  # An episode must end after it starts, and must not overlap another.
  episodes:
    icu_stay: {start: icu_in, end: icu_out}
    ventilation: {start: vent_start, end: vent_end}

  rules:
    # A dose in the wrong unit would be out by a factor of 1000, so this one stops the run.
    dose_units:
      table: medication
      expect: (med_unit == "mcg") == (med_drug in ["Fentanyl", "Remifentanil", "Dexmedetomidine"])
      fatal: true
    discharge_dated:
      expect: hospital_outcome != "Discharged alive" or known(discharge_time)
    death_dated:
      expect: hospital_outcome != "Died in hospital" or (known(death_time) and missing(discharge_time))
    icu_stay_closed:
      table: icu_stay
      expect: known(icu_out) or missing(discharge_time)
