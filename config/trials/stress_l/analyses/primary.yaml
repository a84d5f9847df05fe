# An analysis that names no population is of everyone randomised.
populations:
  landiolol:
    label: Allocated to landiolol
    where: arm == "Landiolol"
  icu_survivors:
    label: Discharged alive from ICU
    where: icu_death == "No"
  hospital_survivors:
    label: Discharged alive from hospital
    where: hospital_death == "No"
  without_covid:
    label: Not positive for COVID-19
    where: covid_test == "Not positive"

# Baseline SOFA is left out, since it is a part of the primary outcome (SL-10).
covariates:
  baseline: [age, sex, noradrenaline_baseline]

# Each analysis is one outcome, with the models that compare the arms on it.
#
#   adjust: baseline   the covariates above
#   site: random       a random effect of site
#   only_if            the model, or its bootstrap, is used only if this holds
analyses:
  mean_sofa:
    label: Mean SOFA over 14 days in ICU
    role: primary
    outcome: {column: mean_sofa}
    models:
      # The interval is bootstrapped if the data are not normal.
      adjusted:
        method: linear
        adjust: baseline
        site: random
        bootstrap:
          only_if: shapiro_p(outcome) < 0.05 and shapiro_p(residuals) < 0.05
        clauses: SL-10
        reading: >-
          Data are not normal if the Shapiro-Wilk test rejects at 5% for both the outcome and the residuals.
          Noradrenaline dose is a linear term.

      # One model for each subgroup, with its interaction with the arm.
      by:
        method: linear
        adjust: baseline
        site: random
        subgroup: [severity, beta_blocker]
        clauses: SL-18

      # Only if over 10% of the landiolol arm did not adhere.
      compliers:
        method: cace
        adjust: baseline
        received: received
        only_if: proportion(flagged) > 0.1
        clauses: SL-19

      without_covid:
        method: linear
        adjust: baseline
        site: random
        bootstrap:
          only_if: shapiro_p(outcome) < 0.05 and shapiro_p(residuals) < 0.05
        population: without_covid
        clauses: SL-20

  mean_sofa_method_2:
    label: Mean SOFA with the last score carried on after ICU (method 2)
    role: sensitivity
    clauses: SL-11
    outcome: {column: mean_sofa_method_2}
    models:
      adjusted:
        method: linear
        adjust: baseline
        site: random
        bootstrap:
          only_if: shapiro_p(outcome) < 0.05 and shapiro_p(residuals) < 0.05

  mean_sofa_method_3:
    label: Mean SOFA with 0 when alive outside ICU and the worst score when dead (method 3)
    role: sensitivity
    clauses: SL-11
    outcome: {column: mean_sofa_method_3}
    models:
      adjusted:
        method: linear
        adjust: baseline
        site: random
        bootstrap:
          only_if: shapiro_p(outcome) < 0.05 and shapiro_p(residuals) < 0.05
