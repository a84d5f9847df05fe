# MAP and vasopressors, from the table `hourly` (65-08, 65-09).
derive:
  has_hourly:
    label: Has hourly records
    any: true
    from: hourly

  # No rows means no vasopressors, unless a refusal of consent removed them.
  charted:
    label: Hourly records were kept
    expr: has_hourly or missing(data_stopped)

  # Method 1 is for the main results, and method 2 for the supplement.
  hourly.equivalent:
    label: Norepinephrine equivalent
    norepinephrine_equivalents:
      norepinephrine: norepinephrine
      epinephrine: epinephrine
      dopamine: dopamine
      phenylephrine: phenylephrine
      vasopressin: vasopressin
    conversion: khanna_2017
    weight: weight
    clauses: 65-09

  hourly.equivalent_method_2:
    label: Norepinephrine equivalent by method 2
    norepinephrine_equivalents:
      norepinephrine: norepinephrine
      epinephrine: epinephrine
      dopamine: dopamine
      phenylephrine: phenylephrine
      vasopressin: vasopressin
    conversion: brown_2013
    weight: weight
    clauses: 65-09

  hourly.on_vasopressors:
    label: On vasopressors
    expr: sum_known(equivalent, metaraminol, metaraminol_bolus, terlipressin_bolus) > 0
    clauses: 65-08
    reading: >-
      An hour with an infusion or a bolus is a whole hour on vasopressors. MAP, rates and doses use every such hour
      recorded, in later episodes too, up to any withdrawal. Only metaraminol and terlipressin are recorded as
      boluses.

  # ---- The first episode ends with 24 hours free of vasopressors ----

  vasopressor_episodes:
    label: Episodes on vasopressors
    episodes: hourly
    where: on_vasopressors
    start: time
    end: add_hours(time, 1)
    bridge: 24 hours
    until: left_critical_care

  first_episode_end:
    label: End of the first episode
    max: end
    from: vasopressor_episodes
    where: episode == 1

  first_episode_seen:
    label: First episode was seen to end
    expr: >-
      missing(data_stopped) or is_true(left_critical_care <= data_stopped)
      or is_true(hours(first_episode_end, data_stopped) >= 24)

  first_episode_hours:
    label: Duration of the first episode
    sum: hours(start, end)
    from: vasopressor_episodes
    where: episode == 1
    among: charted and first_episode_seen
    unit: hours
    clauses: 65-08
    reading: >-
      Shorter breaks are part of the episode. Without 24 free hours before discharge from critical care or death, it
      lasts until then. If data collection stopped before any of these, its length is unknown.

  # ---- Over all hours on vasopressors ----

  vasopressor_hours:
    label: Time on vasopressors
    count: on_vasopressors
    from: hourly
    among: charted
    unit: hours

  mean_map:
    label: Mean MAP
    mean: map
    from: hourly
    where: on_vasopressors
    unit: mmHg

  highest_map:
    label: Highest MAP
    max: map
    from: hourly
    where: on_vasopressors
    unit: mmHg

  # A rate in mcg/kg/min, held for an hour, becomes a dose in mg.
  equivalent_mg:
    label: Total dose, norepinephrine equivalent
    sum: equivalent * weight * 60 / 1000
    from: hourly
    where: equivalent > 0
    among: charted
    unit: mg

  equivalent_mg_method_2:
    label: Total dose, norepinephrine equivalent
    sum: equivalent_method_2 * weight * 60 / 1000
    from: hourly
    where: equivalent > 0
    among: charted
    unit: mg

  metaraminol_mg:
    label: Total dose, metaraminol
    sum: sum_known(metaraminol, metaraminol_bolus, 0)
    from: hourly
    among: charted
    unit: mg

  terlipressin_mg:
    label: Total dose, terlipressin
    sum: first_known(terlipressin_bolus, 0)
    from: hourly
    among: charted
    unit: mg

  had_$drug:
    for_each: {drug: [norepinephrine, epinephrine, dopamine, phenylephrine, vasopressin]}
    label: Received $drug
    any: is_true($drug > 0)
    from: hourly
    among: charted

  # Hours in, above and below the target range (65-11).
  hours_in_range:
    label: MAP from 60 to 65 mmHg
    count: 60 <= map <= 65
    from: hourly
    where: on_vasopressors
    among: charted
    unit: hours

  hours_above:
    label: MAP above 65 mmHg
    count: map > 65
    from: hourly
    where: on_vasopressors
    among: charted
    unit: hours

  hours_far_above:
    label: MAP above 70 mmHg
    count: map > 70
    from: hourly
    where: on_vasopressors
    among: charted
    unit: hours

  hours_below:
    label: MAP below 60 mmHg
    count: map < 60
    from: hourly
    where: on_vasopressors
    among: charted
    unit: hours
