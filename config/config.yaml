# The demo: NCHS's 2023 procedure on synthetic data. No figure from it describes real people.
seed: 20230701
results: results

years:
  2023:
    spec: nhis_2023
    simulate: {families: 6000}
    imputations: 10
    cycles: 6
    rounds: 5

# Families carry the household weight, so items of the sample adult (_A) describe one adult of
# each household. Each analysis is also made with no imputation and with a single imputation.
analyses:
  # Leaving out unreported incomes loses cases; a single imputation understates the errors.
  uninsured_by_poverty:
    years: [2023]
    level: families
    estimate: proportion
    of: HICOV_A == 2
    by: [poverty_group]
    where: AGE_A < 65
    labels:
      poverty_group: {1: Under 100%, 2: 100-199%, 3: 200-399%, 4: 400% or more}
  poverty_rate:
    years: [2023]
    level: persons
    estimate: proportion
    of: poverty_ratio < 1
  # The old and the ill report income less often, so without imputation the mean is too high.
  mean_income:
    years: [2023]
    level: families
    estimate: mean
    of: income
  median_income_by_education:
    years: [2023]
    level: families
    estimate: quantile
    of: income
    by: [EDUC_A]
    where: HAS_ADULT == 1
    labels:
      EDUC_A: {1: High school or less, 2: Some college, 3: College, 4: Master's or more}
  fair_or_poor_health:
    years: [2023]
    level: families
    estimate: logistic
    formula: I(PHSTAT_A >= 4) ~ C(poverty_group, ref=4) + AGE_A + C(SEXWT_A)
    where: HAS_ADULT == 1
