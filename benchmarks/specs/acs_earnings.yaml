# The ACS families with their persons and earnings.
extends: acs_families.yaml
persons:
  key: [FID, PID]
  weight: PW
  variables:
    AGE: {type: continuous}
    FEMALE: &yes_no {type: binary, levels: [0, 1]}
    EDUCATION: {type: ordinal, levels: [1, 2, 3, 4, 5]}
    WORKS: *yes_no
    WORK_YEAR: {type: continuous}
    PROFESSIONAL: *yes_no
earnings: {amount: EARN, lower: EARN_LOW, upper: EARN_HIGH, where: WORKS == 1}
