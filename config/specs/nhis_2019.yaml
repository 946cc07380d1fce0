# NCHS's procedure for the 2019 NHIS: where Appendices A and B of its methods report differ from
# those of 2023. See docs/nhis.md.
extends: nhis_2023
title: National Health Interview Survey 2019
income_year: 2018
simulator: nhis_2019

persons:
  weight: WTFA_HH_OLD

families:
  weight: WTFA_HH_OLD
  variables:
    HISP_A: null
    EMPLASTWK_A: null
    EMPNOWRK_A: null
    EMPHOURS_A_R: null
    EMPSICKLV_A: null
    EMPHEALINS_A: null
    EMPLASTWK_A_R:
      <<: &yes_no {type: binary, levels: [1, 2], labels: {1: Yes, 2: No}, missing: [7, 8, 9]}
      where: HAS_ADULT == 1
      label: Had a job last week
    # The appendix's code 0, not employed, is read as not applicable.
    EMPWRKHRS_A_R:
      <<: &employed {<<: *yes_no, recode: {0: null}, where: EMPLASTWK_A_R == 1}
      labels: {1: Under 35, 2: 35 or more}
      label: Hours worked a week
    EMPPDSKLV_A: {<<: *employed, label: Paid sick leave}
    EMPOFFHI_A: {<<: *employed, label: Insurance offered at work}

    HAS_CHILD: {predictor: true}
    HICOV_C:
      <<: &child {<<: *yes_no, where: HAS_CHILD == 1}
      label: Child is insured
    PHSTAT_C:
      <<: *child
      type: ordinal
      levels: [1, 2, 3, 4, 5]
      labels: {1: Excellent, 2: Very good, 3: Good, 4: Fair, 5: Poor}
      label: Child's health
    SCHSPEDEV_C: {<<: *child, label: Special education}
    SINCOVDE_C: {<<: *child, label: Child's dental plan}
    SINCOVVS_C: {<<: *child, label: Child's vision plan}
    SINCOVRX_C: {<<: *child, label: Child's prescription plan}
    PAYWORRY_C:
      <<: *child
      type: ordinal
      levels: [1, 2, 3]
      labels: {1: Very, 2: Somewhat, 3: Not at all}
      label: Worried about the child's medical bills
    EMERGE12M_C: {<<: *child, labels: {1: None, 2: One or more}, label: Child's emergency visits}
    SHTFLU12M_C: {<<: *child, label: Child's flu vaccine}

income:
  # The amounts of the 2019 instrument (Survey Description, Table 19), by FILL_ROW.
  brackets:
    - column: INC250PCT
      cut: 1000 * choose(FILL_ROW, 33, 30, 42, 38, 50, 64, 76, 86, 98, 109, 130)
      missing: [7, 8, 9]
    - column: INC138PCT
      cut: 1000 * choose(FILL_ROW, 18, 17, 23, 21, 28, 35, 42, 48, 54, 60, 72)
      missing: [7, 8, 9]
    - column: INC100PCT
      cut: 1000 * choose(FILL_ROW, 13, 12, 17, 15, 20, 26, 30, 34, 39, 44, 52)
      missing: [7, 8, 9]
    - column: INC200PCT
      cut: 1000 * choose(FILL_ROW, 26, 24, 34, 30, 40, 51, 61, 69, 78, 87, 104)
      missing: [7, 8, 9]
    - column: INC400PCT
      cut: 1000 * choose(FILL_ROW, 52, 48, 68, 61, 80, 103, 122, 138, 157, 175, 208)
      missing: [7, 8, 9]
    - {column: INC75K, cut: 75000, missing: [7, 8, 9]}
    - {column: INC100K, cut: 100000, missing: [7, 8, 9]}
    - {column: INC150K, cut: 150000, missing: [7, 8, 9]}
