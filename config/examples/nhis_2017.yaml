# The 2017 NHIS from NCHS's public person and family files. docs/nhis.md says where to get them.
years:
  2017:
    spec: nhis_public_2017
    persons: data/personsx.csv.gz
    families: data/familyxx.csv.gz

analyses:
  uninsured_by_poverty:
    years: [2017]
    level: persons
    estimate: proportion
    of: NOTCOV == 1
    by: [poverty_group]
    where: AGE_P < 65 and not NOTCOV_imputed
  health_model:
    years: [2017]
    level: persons
    estimate: logistic
    formula: I(PHSTAT >= 4) ~ C(poverty_group) + AGE_P
