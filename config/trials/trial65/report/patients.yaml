# Tables of screening, the pilot, consent, follow-up and baseline.
# A row that is just a name summarises that column in each arm. `among` gives a row's denominator.
report:
  tables:
    screening:
      label: Screening
      clauses: 65-03
      table: screening
      by: none
      rows_are: patients screened
      reading: Each patient who was screened and not recruited has one main reason.
      rows:
        - {label: Eligible, count: eligible}
        - {label: "Recruited, of those eligible", count: outcome == "Randomised", among: eligible}
        - {label: "Not recruited, of those eligible", count: outcome != "Randomised", among: eligible, reasons: reason}
        - {label: Did not meet the inclusion criteria, count: outcome == "Inclusion criteria not met", reasons: reason}
        - {label: Met an exclusion criterion, count: outcome == "Exclusion criterion met", reasons: reason}

    recruitment_rate:
      label: Rate of recruitment
      clauses: 65-03
      table: sites
      by: none
      rows_are: sites
      rows:
        - {label: Days of screening, column: days_screening, show: total}
        - {label: Patients per site per month, rate: recruited, per: days_screening * 12 / 365}
        - {label: Each site's patients per month, expr: recruited / (days_screening * 12 / 365)}

    pilot_separation:
      label: Separation of the arms in the pilot
      clauses: 65-02
      population: pilot
      show: mean_sd
      difference: true
      overall: false
      rows: [equivalent_mg, highest_map]

    pilot_criteria:
      label: The pilot's criteria for progression
      clauses: 65-02
      note: >-
        Either separation is enough. Recruitment had to reach 80% of an anticipated rate that the analysis plan does
        not state.
      criteria:
        - label: Mean total dose below usual care's, mg
          value: pilot_dose_control - pilot_dose_treated
          at_least: 10
        - label: Mean highest MAP below usual care's, mmHg
          value: pilot_map_control - pilot_map_treated
          at_least: 5
        - label: Sites open
          value: pilot_open
          at_least: 50
        - label: Patients per open site per month
          value: pilot_all_recruited / (pilot_all_days * 12 / 365)

    consent_given:
      label: Consent to each part of the trial
      clauses: 65-05
      rows: [capacity, consent_continue, consent_records, consent_questionnaires, consent_gp, consent_research]

    follow_up:
      label: Withdrawal and loss to follow-up
      clauses: 65-06
      rows:
        - {count: withdrew, reasons: withdrawal_reason}
        - heading: At 90 days
          rows:
            - {label: Lost for mortality, count: missing(death_90), reasons: lost_90}
            - label: No questionnaire, of survivors
              count: is_true(response_90 == "Not completed")
              among: death_90 == 0
              reasons: questionnaire_90
        - heading: At a year, among those who reached it before the trial ended
          among: year_due
          rows:
            - {label: Lost for mortality, count: missing(death_365), reasons: lost_365}
            - label: No questionnaire, of survivors
              count: is_true(response_365 == "Not completed")
              among: death_365 == 0
              reasons: questionnaire_365

    baseline:
      label: Baseline characteristics by arm
      clauses: 65-07
      by: arm
      where: known(arm)
      rows:
        - age
        - sex
        - hypertension
        - heart_failure
        - atherosclerosis
        - dependency
        - location
        - {column: apache, show: mean_sd}
        - {column: icnarc_score, show: mean_sd}
        - icnarc_risk
        - sepsis
        - {column: map_baseline, show: mean_sd}
        - infusion
        - vasopressor_minutes

    baseline_responders_90:
      label: Baseline characteristics of survivors at 90 days, by response
      clauses: 65-07
      by: response_90
      where: death_90 == 0
      rows:
        - age
        - sex
        - hypertension
        - heart_failure
        - atherosclerosis
        - dependency
        - location
        - {column: apache, show: mean_sd}
        - {column: icnarc_score, show: mean_sd}
        - icnarc_risk
        - sepsis
        - {column: map_baseline, show: mean_sd}
        - infusion
        - vasopressor_minutes

    baseline_responders_365:
      label: Baseline characteristics of survivors at a year, by response
      clauses: 65-07
      by: response_365
      where: death_365 == 0
      rows:
        - age
        - sex
        - hypertension
        - heart_failure
        - atherosclerosis
        - dependency
        - location
        - {column: apache, show: mean_sd}
        - {column: icnarc_score, show: mean_sd}
        - icnarc_risk
        - sepsis
        - {column: map_baseline, show: mean_sd}
        - infusion
        - vasopressor_minutes
