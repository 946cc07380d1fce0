# Examples 1 and 2 of NCHS's 2009 imputation report (section 4), on the persons of 2000.
# The person file is CSV, SAS, Stata or SPSS; the five imputed files are NCHS's fixed-width ones.
years:
  2000:
    published:
      data: data/personsx.csv
      imputations:
        - data/INCMIMP1.dat
        - data/INCMIMP2.dat
        - data/INCMIMP3.dat
        - data/INCMIMP4.dat
        - data/INCMIMP5.dat

analyses:
  example_1_coverage_by_poverty:
    years: [2000]
    estimate: table
    of: coverage
    by: [poverty_group]
    single_psu: adjust  # the report's MISSUNIT option
    define:
      coverage: NOTCOV if NOTCOV in [1, 2] else None
    labels:
      poverty_group: {1: "<100%", 2: 100-199%, 3: 200-399%, 4: 400%+}
      coverage: {1: uninsured, 2: insured}

  example_2_fair_or_poor_health:
    years: [2000]
    estimate: logistic
    formula: >-
      hstat ~ C(poverty_group, ref=4) + C(agegr6r, ref=7) + C(hprace, ref=4) + C(usborn, ref=2)
      + C(SEX, ref=2) + C(regionr, ref=4) + C(msar, ref=2)
    single_psu: adjust
    define:
      hstat: (PHSTAT >= 4) if PHSTAT <= 5 else None
      agegr6r: 1 if AGE_P < 18 else min(floor((AGE_P + 5) / 10), 7)
      hprace: 1 if ORIGIN_I == 1 else RACREC_I if RACREC_I in [2, 3] else 4
      usborn: choose(USBRTH_P, 2, 1)
      regionr: choose(REGION, 1, 4, 2, 3)
      msar: 2 if MSASIZEP == 7 else 1
