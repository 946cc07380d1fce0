# Examples 1 and 2 of NCHS's 2023 imputation report (Appendix D), on the 2021 sample adults.
# Put NCHS's two files in data/, or give their URLs: see docs/published-and-release.md.
years:
  2021:
    published: {data: data/adult21csv.zip, imputations: data/adultinc21csv.zip}

analyses:
  example_1_coverage_by_poverty:
    years: [2021]
    estimate: table
    of: coverage
    by: [poverty_group]
    define:
      coverage: NOTCOV_A if NOTCOV_A in [1, 2] else None
    labels:
      poverty_group: {1: "<100%", 2: 100-199%, 3: 200-399%, 4: 400%+}
      coverage: {1: not covered, 2: covered}

  # The report prints SAS's effect coding, in which a variable's coefficients sum to zero. Ours are
  # differences from the last level: for two levels, twice the report's.
  example_2_fair_or_poor_health:
    years: [2021]
    estimate: logistic
    formula: >-
      hstat ~ C(agegr6r, ref=6) + C(hprace, ref=4) + C(coverage, ref=2) + C(usborn, ref=2)
      + C(sex, ref=2) + C(URBRRL, ref=4) + C(REGION, ref=4) + C(poverty_group, ref=4)
    define:
      hstat: (PHSTAT_A >= 4) if PHSTAT_A <= 5 else None
      agegr6r: min(floor((AGEP_A - 5) / 10), 6) if 18 <= AGEP_A <= 85 else None
      hprace: min(HISPALLP_A, 4) if HISPALLP_A <= 7 else None
      coverage: NOTCOV_A if NOTCOV_A in [1, 2] else None
      usborn: NATUSBORN_A if NATUSBORN_A in [1, 2] else None
      sex: SEX_A if SEX_A in [1, 2] else None
