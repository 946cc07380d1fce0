# The layouts of NCHS's imputed income files.
#
# fields   by NCHS's name, in the file's order. `holds` names what the release writer puts there;
#          `at` is the first and last column of a fixed-width field; `decimals` are implied in one.
# results  our own columns, as expressions of what the fields hold.
# imputed  when each field or result counts as imputed. Without a rule it is when the value differs
#          between imputations.

shared:
  ratio_categories: &ratio_categories
    {1: under 0.50, 2: 0.50-0.74, 3: 0.75-0.99, 4: 1.00-1.24, 5: 1.25-1.49, 6: 1.50-1.74,
     7: 1.75-1.99, 8: 2.00-2.49, 9: 2.50-2.99, 10: 3.00-3.49, 11: 3.50-3.99, 12: 4.00-4.49,
     13: 4.50-4.99, 14: 5.00 and over}
  income_flags: &income_flags
    {0: reported, 1: imputed with no information, 2: imputed within a range}
  top_coded: &top_coded {0: not top-coded, 1: top-coded}
  bands: &bands [0, 5000, 10000, 15000, 20000, 25000, 35000, 45000, 55000, 65000, 75000]
  opening: &opening
    RECTYPE: {at: [1, 2], holds: record_type, label: Record type}
    SRVY_YR: {at: [3, 6], holds: survey_year, label: Survey year}
    HHX: {at: [7, 12], holds: household, label: Household}
    FMX: {at: [13, 14], holds: family, label: Family}
    FPX: {at: [15, 16], holds: person, label: Person}
    IMPNUM: {at: [17, 17], holds: imputation, label: Imputation number}
  employment_flag: &employment_flag
    {holds: employment_flag, label: Employment flag (blank if not asked),
     codes: {0: reported, 1: imputed}}
  employment: &employment
    {holds: employment, label: Employment (blank if not asked),
     codes: {1: employed, 2: not employed}}
  earnings_flag: &earnings_flag
    {holds: earnings_flag, label: Earnings flag (blank unless employed),
     codes: {0: reported, 1: imputed}}
  # A child file has _C wherever this has _A.
  sample_person: &sample_person
    fields:
      RECTYPE: {holds: record_type, label: Record type}
      HHX: {holds: household, label: Household}
      IMPNUM: {holds: imputation, years: [2019, 2020], label: Imputation number}
      IMPNUM_A: {holds: imputation, years: [2021, null], label: Imputation number}
      FAMINCTC_A: {holds: income, years: [2019, 2020], label: Family income in dollars}
      POVRATTC_A:
        {holds: poverty_ratio, decimals: 2, label: Ratio of family income to the poverty threshold}
      INCGRP_A:
        {holds: income_group, years: [2019, 2020], label: Family income group,
         starts: [0, 35000, 50000, 75000, 100000], undefined: 8}
      RATCAT_A:
        {holds: ratio_category, label: Poverty ratio category, codes: *ratio_categories,
         undefined: 98}
      IMPINCFLG_A: {holds: income_flag, label: Income imputation flag, codes: *income_flags}
      INCTCFLG_A:
        {holds: income_top_coded, not_in: [2021], label: Income top-code flag, codes: *top_coded}
    imputed: &by_income_flag
      income_flag > 0: [income, poverty_ratio, income_group, ratio_category, income_top_coded]

layouts:
  adultinc: {<<: *sample_person, years: [2019, null], record_type: 30, suffix: _A}
  childinc: {<<: *sample_person, years: [2019, null], record_type: 40, suffix: _C}

  incmimp:
    years: [2010, 2018]
    record_type: 25
    width: 44
    fields:
      <<: *opening
      FAMINCF2: {at: [18, 18], holds: income_flag, label: Income flag, codes: *income_flags}
      TCINCM_F: {at: [19, 19], holds: income_top_coded, label: Income top-code flag, codes: *top_coded}
      FAMINCI2: {at: [20, 25], holds: income, label: Family income in dollars}
      POVRATI3:
        {at: [26, 34], holds: poverty_ratio, decimals: 3, undefined: 999999,
         label: Ratio of top-coded family income to the poverty threshold}
      EMPLOY_F: {<<: *employment_flag, at: [35, 35]}
      EMPLOY_I: {<<: *employment, at: [36, 36]}
      ERNYR_F: {<<: *earnings_flag, at: [37, 37]}
      TCEARN_F: {at: [38, 38], holds: earnings_top_coded, label: Earnings top-code flag, codes: *top_coded}
      ERNYR_I2: {at: [39, 44], holds: earnings, label: Personal earnings in dollars}
    imputed:
      <<: *by_income_flag
      employment_flag == 1: [employment]
      earnings_flag == 1: [earnings, earnings_top_coded]

  incmimp_1997:
    years: [1997, 2006]
    record_type: 25
    width: 28
    fields:
      <<: *opening
      INCGRP_F:
        {at: [18, 18], holds: income_group_flag, label: Income group flag,
         codes: {0: reported exactly or in one of 44 categories, 1: imputed with no information,
                 2: imputed from the two-category question}}
      INCGRP_I: {at: [19, 20], holds: income_group, label: Family income group, starts: *bands}
      RAT_CATF:
        {at: [21, 21], holds: ratio_flag, label: Poverty ratio flag, undefined: 5,
         codes: {0: reported, 1: imputed with no information,
                 2: imputed from the two-category question, 3: imputed from the 44 categories}}
      RAT_CATI:
        {at: [22, 23], holds: ratio_category, label: Poverty ratio category,
         codes: *ratio_categories, undefined: 96}
      EMPLOY_F: {<<: *employment_flag, at: [24, 24]}
      EMPLOY_I: {<<: *employment, at: [25, 25]}
      ERNYR_F: {<<: *earnings_flag, at: [26, 26]}
      ERNYRG_I: {at: [27, 28], holds: earnings_group, label: Personal earnings group, starts: *bands}
    results:
      income_flag: first_of(min(ratio_flag, 2), income_group_flag)
    imputed:
      income_group_flag > 0: [income_group]
      ratio_flag > 0: [ratio_category]
      employment_flag == 1: [employment]
      earnings_flag == 1: [earnings_group]

  # Of these three only the opening fields are known, and at second hand. They are never written.
  incmimp_2007:
    years: [2007, 2008]
    fields:
      <<: *opening
      INCGRPF2: {at: [18, 18], holds: income_flag, codes: *income_flags}
      INCGRPI2: {at: [19, 20], holds: income_group}
      RATCATF2: {at: [21, 21], holds: ratio_flag, codes: *income_flags, undefined: 5}
      RAT_CATI: {at: [22, 23], holds: ratio_category, codes: *ratio_categories, undefined: 96}
    imputed:
      income_flag > 0: [income_group]
      ratio_flag > 0: [ratio_category]

  incmimp_2009:
    years: [2009, 2009]
    fields:
      <<: *opening
      FAMINCF2: {at: [18, 18], holds: income_flag, codes: *income_flags}
      TCINCM_F: {at: [19, 19], holds: income_top_coded, codes: *top_coded}
      FAMINCI2: {at: [20, 25], holds: income}
      POVRATI2: {at: [26, 29], holds: poverty_ratio, decimals: 2, undefined: 9999}
    imputed: *by_income_flag

  incimps:  # The supplement with dollar amounts, read only when named.
    fields:
      <<: *opening
      FAMINCI2: {at: [18, 23], holds: income}
      TCINCM_F: {at: [24, 24], holds: income_top_coded, codes: *top_coded}
      POVRATI2: {at: [25, 28], holds: poverty_ratio, decimals: 2, undefined: 9999, blank: ["01E8"]}
