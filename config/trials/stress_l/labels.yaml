# What the exported columns mean. Derived variables are labelled where they are defined.
labels:
  arm:
    levels: {Standard care: Standard care, Landiolol: Landiolol}

  # At baseline
  age: {label: Age, unit: years}
  weight: {label: Weight, unit: kg}
  infection_site: Main site of infection
  ecg: ECG performed
  chest_xray: Chest X-ray taken
  infiltrates: Diffuse bilateral infiltrates
  ards: Acute respiratory distress syndrome
  pregnancy_test: Pregnancy test done
  steroid: {label: "Steroid, as hydrocortisone", unit: mg/day}
  beta_blocker: Beta blocker before randomisation
  pao2_baseline: {label: Arterial PO2, unit: kPa}
  paco2: {label: Arterial PCO2, unit: kPa}
  venous_po2: {label: Venous PO2, unit: kPa}
  venous_pco2: {label: Venous PCO2, unit: kPa}
  cardiac_output: {label: Cardiac output, unit: L/min}
  stroke_volume: {label: Stroke volume, unit: mL}
  map: {label: Mean arterial pressure, unit: mmHg}
  heart_rate: {label: Heart rate, unit: per minute}
  noradrenaline_baseline: {label: Noradrenaline dose at baseline, unit: mcg/kg/min}
  vasopressin_baseline: {label: Vasopressin, unit: U/min}
  glucose: {label: Glucose, unit: mmol/L}
  lactate: {label: Lactate, unit: mmol/L}
  ast: {label: Aspartate transaminase, unit: U/L}
  alt: {label: Alanine aminotransferase, unit: U/L}
  white_cells: {label: White cells, unit: 10⁹/L}
  crp: {label: C-reactive protein, unit: mg/L}
  sex: Sex
  concomitant_illness: Concomitant illness
  atrial_fibrillation: Atrial fibrillation
  research_sample: Research sample
  biobank_sample: Biobank sample
  covid: Result of the COVID-19 test
  fio2_baseline: FiO2 at baseline
  platelets_baseline: Platelets at baseline
  bilirubin_baseline: Bilirubin at baseline
  creatinine_baseline: Creatinine at baseline
  urine_baseline: Urine output at baseline
  map_low_baseline: Lowest MAP at baseline
  ventilated_baseline: Respiratory support at baseline
  dobutamine_baseline: Dobutamine at baseline
  adrenaline_baseline: Adrenaline at baseline

  # Times and follow-up
  hospital_admission: Hospital admission
  icu_admission: ICU admission
  consented: Consent
  randomised: Randomisation
  study_drug_start: Start of landiolol
  icu_discharge: End of the ICU stay
  icu_death: Died in ICU
  hospital_discharge: End of the hospital stay
  hospital_death: Died in hospital
  death_date: Date of death
  last_alive: Last known alive
  withdrawal: Extent of withdrawal
  loss_reason: Why lost to follow-up
  withdrawn_by: Who decided
  status_28: Status at day 28
  status_90: Status at day 90

  # Repeated records
  observations.study_drug: Rate of landiolol
  observations.noradrenaline: Rate of noradrenaline
  pao2: Arterial PO2
  fio2: FiO2
  map_low: Lowest MAP
  urine: Urine output
  daily.noradrenaline: Highest rate of noradrenaline
  daily.vasopressin: Highest rate of vasopressin
  daily.dobutamine: Highest rate of dobutamine
  daily.adrenaline: Highest rate of adrenaline
  daily.milrinone: Highest rate of milrinone
  vasopressin_hours: Hours on vasopressin
  dobutamine_hours: Hours on dobutamine
  adrenaline_hours: Hours on adrenaline
  milrinone_hours: Hours on milrinone
  platelets: Lowest platelets
  bilirubin: Bilirubin
  creatinine: Creatinine
  ventilated: Respiratory support
  delirium: Delirium
  daily.fluid_in: {label: Fluids in, unit: mL}
  daily.fluid_out: {label: Fluids out, unit: mL}
  daily.fluid_balance: {label: Fluid balance, unit: mL}
  bloods.sample:
    label: Sample
    levels: {1: Day 1, 2: Day 2, 3: Day 4, 4: Day 6, 5: End of noradrenaline}
  bloods.glucose: {label: Glucose, unit: mmol/L}
  bloods.lactate: {label: Lactate, unit: mmol/L}
