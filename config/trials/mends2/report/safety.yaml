# Tables of safety, shock and imputed values. `per_patient: any` counts patients; without it, a row counts days.
report:
  tables:
    safety:
      label: Safety endpoints
      clauses: M2-35
      population: treated
      table: safety_days
      rows_are: patient-days
      rows:
        - heading: Patients with any
          rows:
            - {label: Hypotension (systolic under 80 mmHg), count: sbp_low < 80, per_patient: any}
            - {label: Tachycardia or bradycardia, count: hr_high > 100 or hr_low < 60, per_patient: any}
            - {label: Tachycardia (over 100 a minute), count: hr_high > 100, per_patient: any}
            - {label: Bradycardia (under 60 a minute), count: hr_low < 60, per_patient: any}
            - {label: Severe acidosis, count: is_true(acidosis), per_patient: any}
            - label: Tachycardia or sweating as study drug is withdrawn
              count: is_true(weaning_tachycardia or weaning_diaphoresis)
              per_patient: any
            - label: Both of these signs on one day
              count: is_true(weaning_tachycardia and weaning_diaphoresis)
              per_patient: any
        - {label: Patient-days with hypotension, count: sbp_low < 80}
        - {label: Days of severe acidosis among those with any, expr: day, among: acidosis, per_patient: count}
        - {label: Mean daily cardiovascular SOFA, column: sofa_cardiovascular, per_patient: mean}
        - {label: Patient-days with cardiovascular SOFA of 2 or more, count: sofa_cardiovascular >= 2}
        - heading: Blood taken within 3 days of day 7
          table: patients
          among: known(triglycerides_7) or known(cortisol_7)
          rows:
            - {label: Triglycerides, column: triglycerides_7, show: mean_sd, unit: mg/dL}
            - {label: Triglycerides over 500 mg/dL, count: triglycerides_7 > 500}
            - {label: Cortisol, column: cortisol_7, show: mean_sd, unit: mcg/dL}
            - {label: Cortisol under 20 mcg/dL, count: cortisol_7 < 20}
        - heading: Blood taken within 3 days of day 14
          table: patients
          among: known(triglycerides_14) or known(cortisol_14)
          rows:
            - {label: Triglycerides, column: triglycerides_14, show: mean_sd, unit: mg/dL}
            - {label: Triglycerides over 500 mg/dL, count: triglycerides_14 > 500}
            - {label: Cortisol, column: cortisol_14, show: mean_sd, unit: mcg/dL}
            - {label: Cortisol under 20 mcg/dL, count: cortisol_14 < 20}

    shock:
      label: Severity of shock
      clauses: M2-37
      population: treated
      table: safety_days
      rows_are: patient-days
      rows:
        - {label: Mean daily cardiovascular SOFA, column: sofa_cardiovascular, per_patient: mean}
        - {label: Patients who ever score 2 or more, count: sofa_cardiovascular >= 2, per_patient: any}
        - {label: Patients who ever score 3 or more, count: sofa_cardiovascular >= 3, per_patient: any}
        - {label: Patients who ever score 4 or more, count: sofa_cardiovascular >= 4, per_patient: any}

    imputed:
      label: Single imputation
      clauses: [M2-09, M2-10, M2-38]
      population: treated
      rows:
        - label: Hospital days with mental status imputed
          count: status_imputed
          table: study_days
          among: not (dead or discharged)
        - {label: Patients with any such day, count: status_imputed, table: study_days, per_patient: any}
        - {label: Part of SOFA at enrolment filled by rule, count: sofa_imputed, table: entry, among: day == 1}
        - label: Patients with a covariate imputed
          count: >-
            weight_filled_imputed or education_filled_imputed or iqcode_filled_imputed or charlson_filled_imputed
            or arousal_filled_imputed
