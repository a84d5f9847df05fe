# Ventilation, the ICU stay and survival.
derive:
  withdrew_early:
    label: Withdrew in hospital
    expr: known(withdrawal_time) and not is_true(withdrawal_time >= discharge_time)

  # These patients are censored when they withdraw (M2-26, M2-28).
  untraced:
    label: Withdrawal in hospital with no later news
    expr: withdrawal_time
    among: missing(discharge_time) and missing(death_time)

  # ---- Ventilator-free days (M2-18) ----

  # An episode is `ongoing` if the patient was never seen to come off the ventilator.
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

  # Everyone enters the trial ventilated, so an empty log is a gap in the data, and not 28 free days.
  ventilation_logged:
    label: Has a record of ventilation
    any: true
    from: ventilated

  vfd:
    label: Ventilator-free days
    free_of: ventilated
    since: time_0
    days: 28
    death: death_time
    among: ventilation_logged
    clauses: M2-18
    reading: >-
      Those who die keep the days that they lived free. A break of under 48 hours before ventilation resumes, or
      before death, is not free. The status at withdrawal is carried forward, and so is ventilation on leaving
      hospital. With any other end of ventilation unrecorded, the result is missing.

  # ---- ICU-free days (M2-27) ----

  in_icu:
    label: Stays in ICU
    episodes: icu_stay
    start: icu_in
    end: death_time if is_true(icu_died) else icu_out
    until: death_time
    ongoing: missing(icu_out) and withdrew_early

  icu_logged:
    label: Has a record of an ICU stay
    any: true
    from: in_icu

  icu_free_days:
    label: ICU-free days
    free_of: in_icu
    since: time_0
    days: 28
    death: death_time
    among: icu_logged
    clauses: M2-27
    reading: Those who die keep the days that they lived out of ICU. The status at withdrawal is carried forward.

  # ---- Times to events. Those who reach day x with no event are censored at x.01, as the SAP asks. ----

  left_icu:
    label: First discharge from ICU alive
    min: end
    from: in_icu
    where: ended and end >= time_0

  # If a stay has no recorded end, the times that depend on it are unknown.
  icu_exit_known:
    label: End of the first ICU stay is accounted for
    all: known(ended)
    from: in_icu
    where: not is_true(start > left_icu)
    if_none: 0

  # Deaths after discharge count too (M2-19).
  survival:
    label: Time to death
    time_to: death_time
    called: Death
    since: time_0
    until: untraced
    last_seen: last_seen
    horizon: 90
    censor_at: 90.01

  icu_death:
    label: Time to death in ICU
    time_to: death_time
    called: Death in ICU
    since: time_0
    competing: {ICU discharge: left_icu}
    until: untraced
    horizon: 30
    censor_at: 30.01
    among: icu_exit_known
    clauses: M2-26
    reading: Death in ICU means in the first ICU stay, since leaving ICU alive competes with it.

  # Leaving hospital alive competes with dying there (M2-26).
  hospital_death:
    label: Time to death in hospital
    time_to: death_time
    called: Death in hospital
    since: time_0
    competing: {Hospital discharge: discharge_time}
    until: untraced
    horizon: 30
    censor_at: 30.01

  # A discharge is successful if the patient lives for 48 hours after it.
  icu_discharge:
    label: Time to successful ICU discharge
    time_to: left_icu
    called: Successful ICU discharge
    since: time_0
    competing: {Death: death_time}
    unless_followed_by: {Death: 48 hours}
    until: untraced
    last_seen: last_seen
    horizon: 30
    censor_at: 30.01
    among: icu_exit_known
    clauses: M2-28
    reading: >-
      A patient who withdraws or is lost within 48 hours of leaving ICU is censored then, and not counted as
      discharged.
