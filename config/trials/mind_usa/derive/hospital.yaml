# Study drug, shock, and times to events.
derive:
  # ---- Study drug (MU-26). The table `study_drug` has a row for each dose that was due. ----

  study_drug.given:
    label: Dose given
    expr: dose_action == "Given"

  days.volume:
    label: Daily volume of study drug
    sum: dose_volume
    from: study_drug
    where: given
    same: {date: dose_time}
    unit: mL

  doses:
    label: Doses given
    count: given
    from: study_drug

  days.dosed:
    label: Had study drug that day
    any: given
    from: study_drug
    same: {date: dose_time}

  drug_days:
    label: Days of study drug
    count: dosed
    from: days

  last_drug_day:
    label: Last day of study drug
    max: day
    from: days
    where: dosed
    if_none: 0

  # ---- Safety and shock are followed to day 14, or to 4 days after the last dose if that is later (MU-14, MU-25) ----

  safety_days:
    label: Period of safety follow-up
    rows_of: days
    where: observed and 1 <= day <= max(14, last_drug_day + 4)

  mean_cv_sofa:
    label: Mean daily cardiovascular SOFA
    mean: sofa_cardiovascular
    from: safety_days

  mean_lowest_map:
    label: Mean daily lowest MAP
    mean: map_low
    from: safety_days
    unit: mmHg

  # ---- Survival. Those who reach day x with no event are censored at x.01, here and below (MU-20). ----

  withdrew_early:
    label: Withdrew in hospital
    expr: known(withdrawal_time) and not is_true(withdrawal_time >= discharge_time)

  # These patients are censored when they withdraw.
  untraced:
    label: Withdrawal in hospital with no later news
    expr: withdrawal_time
    among: missing(discharge_time) and missing(death_time)

  last_seen:
    label: Last known alive
    expr: max_known(last_alive, withdrawal_time, discharge_time)

  death_$day:
    for_each: {day: [30, 90, 365]}
    label: Time to death within $day days
    time_to: death_time
    called: Death
    since: randomisation_time
    until: untraced
    last_seen: last_seen
    horizon: $day
    censor_at: $day.01

  # ---- Discharge (MU-16, MU-17) ----

  icu_stay.last_in:
    label: Start of the last ICU stay
    max: icu_in

  icu_stay.left_alive:
    label: Discharge from ICU alive
    expr: icu_out
    among: not is_true(icu_died or icu_out >= death_time)

  # The SAP goes by the order for transfer, since a wait for a bed is no part of the illness.
  icu_ready:
    label: Readiness for final ICU discharge
    look_up: first_known(icu_ready, left_alive)
    from: icu_stay
    where: icu_in == last_in
    clauses: MU-16
    reading: >-
      Where no order for transfer is recorded, leaving ICU alive stands for it. For a patient who withdrew in
      hospital, the final ICU stay is the last one recorded.

  icu_discharge:
    label: Time to final ICU discharge
    time_to: icu_ready
    called: Final ICU discharge
    since: randomisation_time
    competing: {Death: death_time}
    unless_followed_by: {Death: 48 hours}
    until: untraced
    last_seen: last_seen
    horizon: 90
    censor_at: 90.01
    clauses: [MU-16, MU-17, MU-18]
    reading: >-
      A discharge or liberation is successful only if the patient was followed for the 48 hours after it. One who
      withdraws or is lost sooner is censored then.

  hospital_discharge:
    label: Time to hospital discharge
    time_to: discharge_time
    called: Hospital discharge
    since: randomisation_time
    competing: {Death: death_time}
    unless_followed_by: {Death: 48 hours}
    until: untraced
    last_seen: last_seen
    horizon: 90
    censor_at: 90.01

  # ---- Ventilation (MU-08, MU-18) ----

  # An episode is `ongoing` if the patient was never seen to come off the ventilator.
  # A break of under 48 hours before the next episode, or before death, counts as ventilated.
  ventilated:
    label: Episodes of ventilation
    episodes: ventilation
    start: vent_start
    end: vent_end
    ongoing: >-
      is_true(vent_outcome == "Left hospital ventilated" or vent_end >= discharge_time
      or (missing(vent_end) and (vent_outcome == "Died" or (missing(vent_outcome) and withdrew_early))))
    bridge: 48 hours
    until: death_time
    clauses: MU-08

  ventilator_days:
    label: Time on ventilation
    time_in: ventilated
    since: randomisation_time
    until: discharge_time
    among: missing(untraced)
    clauses: MU-08
    reading: >-
      Time on ventilation runs to the end of the hospital stay, so it is unknown for those who withdrew in hospital.

  ventilated_early:
    label: Ventilated at or within 24 hours
    any: vent_start <= add_hours(randomisation_time, 24) and not is_true(vent_end < randomisation_time)
    from: ventilation

  liberated:
    label: First end of ventilation
    min: end
    from: ventilated
    where: ended and end >= randomisation_time

  # If an episode has no recorded end, the time to liberation is unknown.
  ventilation_dated:
    label: End of ventilation is accounted for
    all: known(ended)
    from: ventilated
    where: not is_true(start > liberated)

  liberation:
    label: Time to liberation
    time_to: liberated
    called: Liberation
    since: randomisation_time
    competing: {Death: death_time, Hospital discharge: discharge_time}
    unless_followed_by: {Death: 48 hours}
    until: untraced
    last_seen: last_seen
    among: ventilated_early and ventilation_dated
    horizon: 30
    censor_at: 30.01
    clauses: MU-08
    reading: >-
      Ventilation that ends only at discharge from hospital is a discharge without liberation. A patient who leaves
      hospital unventilated is taken to stay so.

  # ---- Readmission to ICU, timed from the first discharge (MU-19) ----

  left_icu:
    label: First discharge from ICU alive
    min: left_alive
    from: icu_stay
    where: left_alive >= randomisation_time

  back_in_icu:
    label: First readmission to ICU
    min: icu_in
    from: icu_stay
    where: icu_in >= left_icu

  icu_readmission:
    label: Time to ICU readmission
    time_to: back_in_icu
    called: ICU readmission
    since: left_icu
    competing: {Death: death_time, Hospital discharge: discharge_time}
    until: untraced
    horizon: 90
    censor_at: 90.01
