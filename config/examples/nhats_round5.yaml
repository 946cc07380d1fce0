# The NHATS hot deck, with replicate weights, on synthetic data in the layout of Round 5.
# For real files, check the spec against the questionnaire first (docs/hot-deck.md), and replace
# `simulate` by `families`.
years:
  2015:
    spec: nhats_round5
    simulate: {families: 6000}

analyses:
  mean_income_by_partner:
    years: [2015]
    level: families
    estimate: mean
    of: income
    by: [partnered]
    variance: replicate_weights
  low_income_by_age:
    years: [2015]
    level: families
    estimate: proportion
    of: income < 20000
    by: [agecat_r5]
    variance: replicate_weights
