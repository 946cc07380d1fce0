# The family table that benchmarks/acs.py builds from the 2006 American Community Survey.
title: ACS 2006, Idaho
income_year: 2006
# Only income has gaps, so one pass is the whole chain.
cycles: 1
rounds: 1
families:
  key: [FID]
  weight: FW
  variables:
    AREA: {type: nominal, levels: [100, 200, 300, 400, 500, 600, 700, 800, 900]}
    HEAD_AGE: {type: continuous}
    HEAD_AGE_SQUARED: {type: continuous}
    HEAD_FEMALE: &yes_no {type: binary, levels: [0, 1]}
    HEAD_MINORITY: *yes_no
    HEAD_EDUCATION: {type: ordinal, levels: [1, 2, 3, 4, 5]}
    COUPLE: *yes_no
    SIZE: {type: count}
    KIDS: {type: count}
    GRADUATES: {type: count}
    EARNERS: {type: count}
    PROFESSIONALS: {type: count}
    WORK_YEARS: {type: continuous}
    SELF_EMPLOYED: *yes_no
    DISABILITY: *yes_no
    INTEREST: *yes_no
    PENSION: *yes_no
    SOCIAL_SECURITY: *yes_no
    ASSISTANCE: *yes_no
income: {amount: INCOME, lower: LOW, upper: HIGH}
poverty: {size: SIZE, children: KIDS, elderly: HEAD_AGE >= 65}
