# Food security by poverty in the 2021 public adult file. NCHS's imputation model leaves food
# security out, which weakens its link with the imputed incomes; this one includes it.
years:
  2021:
    spec: config/examples/nhis_food_security_spec.yaml
    families: data/adult21.csv
    imputed_values: data/adultinc21.csv  # Optional: without it nothing bounds the imputations.

analyses:
  food_insecurity_by_poverty:
    years: [2021]
    estimate: proportion
    of: FDSCAT3_A >= 2
    by: [poverty_group]
    single_psu: adjust  # An extract of the file can leave a stratum with one PSU.
  food_insecurity_model:
    years: [2021]
    estimate: logistic
    formula: I(FDSCAT3_A >= 2) ~ C(poverty_group, ref=4) + C(NATUSBORN_A) + AGEP_A
    single_psu: adjust
