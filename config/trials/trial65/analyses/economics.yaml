# The economic evaluation.

# These two decide whether the sensitivity analyses are repeated at a year.
analyses:
  after_90_days_cost:
    label: Cost from day 90 to a year
    role: sensitivity
    clauses: 65-36
    outcome: {column: cost_late}
    reading: >-
      The analysis plan sets no size for a considerable difference after day 90. The sensitivity analyses are repeated
      at a year if the arms then differ in cost or in QALYs at its level for every test, 5%. Net benefit is not the
      criterion, since differences in the two could cancel in it.
    models:
      adjusted:
        method: linear
        adjust: baseline
        imputation: economic

  after_90_days_qalys:
    label: QALYs from day 90 to a year
    role: sensitivity
    clauses: 65-36
    outcome: {column: qalys_late}
    reading: >-
      The analysis plan sets no size for a considerable difference after day 90. The sensitivity analyses are repeated
      at a year if the arms then differ in cost or in QALYs at its level for every test, 5%. Net benefit is not the
      criterion, since differences in the two could cancel in it.
    models:
      adjusted:
        method: linear
        adjust: baseline
        imputation: economic

economics:
  perspective: Health and personal health services
  currency: GBP
  price_year: 2018
  willingness_to_pay: 20000
  thresholds: [0, 10000, 30000, 50000, 100000]
  adjust: baseline
  imputation: economic
  multilevel_if_icc_over: 0.1  # the joint model of costs and QALYs allows for sites only above this
  evaluations:
    # Each sensitivity analysis changes one thing in its evaluation.
    value_90:
      label: Cost-effectiveness at 90 days
      role: primary
      clauses: [65-31, 65-32]
      cost: cost_90
      effect: qalys_90
      comparisons: {by: [t_test, multilevel], clauses: 65-30}
      subgroups:
        by: [age, hypertension, heart_failure, atherosclerosis, risk_log_odds, sepsis, infusion]
        clauses: 65-33
      sensitivity:
        complete_cases:
          label: Complete cases
          complete_cases: true
          clauses: 65-31
        crosswalk:
          label: Crosswalk to EQ-5D-3L
          effect: crosswalk_qalys_90
          clauses: 65-34
        experts:
          label: Utilities missing not at random
          not_at_random: {priors: expert_priors}
          clauses: 65-35
        gamma:
          label: Gamma costs
          cost_distribution: gamma
          clauses: 65-36
        lognormal:
          label: Log-normal costs
          cost_distribution: lognormal
          clauses: 65-36
        two_part:
          label: Two-part model of QALYs
          effect_distribution: two_part
          clauses: 65-36
        no_drugs:
          label: Vasopressors within the HRG cost
          cost: cost_90_no_drugs
          clauses: 65-36
        unmerged:
          label: Readmission reports not merged
          cost: cost_90_unmerged
          clauses: 65-36

    # Those with `only_if` are run only if the arms differ after day 90.
    value_365:
      label: Cost-effectiveness at a year
      clauses: [65-31, 65-32]
      cost: cost_365
      effect: qalys_365
      complete_cases_among: due_at_a_year
      comparisons: {by: [t_test, multilevel], clauses: 65-30}
      reading: >-
        Complete cases are among those randomised a year or more before the trial ended. Of later recruits, only those
        who died could be complete.
      sensitivity:
        complete_cases:
          label: Complete cases
          complete_cases: true
          clauses: 65-31
        lin:
          label: Weighted for censoring
          censoring:
            time: lived
            event: lived_event
            horizon: 365
            earlier:
              90: {cost: cost_90, effect: qalys_90}
          clauses: 65-37
        gamma:
          label: Gamma costs
          only_if: significant(after_90_days_cost.adjusted) or significant(after_90_days_qalys.adjusted)
          cost_distribution: gamma
          clauses: 65-36
        lognormal:
          label: Log-normal costs
          only_if: significant(after_90_days_cost.adjusted) or significant(after_90_days_qalys.adjusted)
          cost_distribution: lognormal
          clauses: 65-36
        two_part:
          label: Two-part model of QALYs
          only_if: significant(after_90_days_cost.adjusted) or significant(after_90_days_qalys.adjusted)
          effect_distribution: two_part
          clauses: 65-36
        no_drugs:
          label: Vasopressors within the HRG cost
          only_if: significant(after_90_days_cost.adjusted) or significant(after_90_days_qalys.adjusted)
          cost: cost_365_no_drugs
          clauses: 65-36
        unmerged:
          label: Readmission reports not merged
          only_if: significant(after_90_days_cost.adjusted) or significant(after_90_days_qalys.adjusted)
          cost: cost_365_unmerged
          clauses: 65-36
        crosswalk:
          label: Crosswalk to EQ-5D-3L
          only_if: significant(after_90_days_cost.adjusted) or significant(after_90_days_qalys.adjusted)
          effect: crosswalk_qalys_365
          clauses: 65-36
        experts:
          label: Utilities missing not at random
          only_if: significant(after_90_days_cost.adjusted) or significant(after_90_days_qalys.adjusted)
          not_at_random:
            priors: expert_priors
            among: {utility_365: year_due}
          clauses: 65-36

    value_lifetime:
      label: Lifetime cost-effectiveness
      clauses: 65-38
      cost: cost_365
      effect: qalys_365
      discount: 0.035
      lifetime:
        after: 365
        time: lived
        event: lived_event
        fitted_from: 90
        life_table: life_table
        age: age
        sex: sex
        utility: utility_365
        yearly_cost: cost_a_year
      reading: >-
        One curve serves both arms, and is fitted to survival after day 90. The base case takes the lowest AIC; all
        five are shown, to judge their plausibility. Morbidity costs are each survivor's costs from day 90 to a year,
        as a yearly rate. The life table is invented.
      sensitivity:
        exponential:
          label: Exponential survival
          curve: exponential
        weibull:
          label: Weibull survival
          curve: weibull
        lognormal:
          label: Log-normal survival
          curve: lognormal
        loglogistic:
          label: Log-logistic survival
          curve: loglogistic
        gompertz:
          label: Gompertz survival
          curve: gompertz
        undiscounted:
          label: Not discounted
          discount: 0
