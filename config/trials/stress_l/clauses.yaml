# What the SAP asks for. The other files cite these ids, and the report says which clauses were carried out.
clauses:
  SL-01: The sample size, and the standard deviation that it assumed
  SL-02: Screening, eligibility and the rate of recruitment
  SL-03: Flow of patients through the trial
  SL-04: Withdrawals, and follow-up at days 28 and 90
  SL-05: Baseline and process of care, without tests
  SL-06: Seven titration rules, with flags for patients and sites
  SL-07: Protocol deviations and violations
  SL-08: Completeness of data before and after landiolol starts
  SL-09: Daily five-organ SOFA, with gaps filled by method 1
  SL-10: Mean SOFA over 14 days in ICU
  SL-11: Mean SOFA with days after ICU filled by methods 2 and 3
  SL-12: Death by days 28 and 90
  SL-13: Survivors' stay in ICU and in hospital
  SL-14: Dose and duration of each vasoactive drug and of landiolol
  SL-15: Change in inotrope dose over five days
  SL-16: Fluids, glucose and lactate
  SL-17: Death and SOFA as one ranked outcome
  SL-18: Subgroups by noradrenaline dose and earlier beta blocker
  SL-19: The effect among compliers, if many do not comply
  SL-20: The effect of COVID-19 on the trial
  SL-21: Adverse events
  SL-22:
    summary: Software, the plan's version and the state of the data
    deviates: The SAP names Stata. These results are from prespec, in Python.
  mechanistic:
    summary: Blood markers of myocardial dysfunction and inflammation
    deferred: They get an analysis plan of their own once the main trial is complete.
