# NCHS's 2018 imputed income file. It has no covariates but who is in the family and who works.
cycles: 1
families: {key: [FID]}
persons:
  key: [FID, PID]
  variables:
    FIRST: &yes_no {type: binary, levels: [0, 1]}
    ADULT: *yes_no
    WORKS: *yes_no
summaries:
  KIDS: {count: ADULT == 0}
  ADULTS: {count: ADULT == 1}
  EARNERS: {count: WORKS == 1}
income: {amount: INCOME, lower: LOW, upper: HIGH}
earnings: {amount: EARN, lower: EARN_LOW, upper: EARN_HIGH, where: WORKS == 1}
