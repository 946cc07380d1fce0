# The 1997-2018 procedure, with personal earnings, on synthetic data in the layout of 2009.
# For restricted files, replace `simulate` by `families`, `persons` and the year's `income_year`.
years:
  2009:
    spec: nhis_1997_2018
    simulate: {families: 3000}

analyses:
  poverty_by_age:
    years: [2009]
    level: persons
    estimate: proportion
    of: poverty_ratio < 1
    by: [AGEGROUP]
  mean_earnings_by_sex:
    years: [2009]
    level: persons
    estimate: mean
    of: earnings
    by: [SEX]
    where: EMPSTAT == 1
  # The published method makes this far commoner than it is among reported amounts.
  income_below_earnings:
    years: [2009]
    level: families
    estimate: proportion
    of: income < family_earnings
    where: family_earnings > 0
