# A study's own spec: the built-in one, with the study's variables added to the imputation model.
extends: nhis_public_adult
families:
  variables:
    FDSCAT3_A:
      type: ordinal
      levels: [1, 2, 3]
      labels: {1: Secure, 2: Low, 3: Very low}
      missing: [8]
      label: Food security
    NATUSBORN_A: {type: binary, levels: [1, 2], missing: [7, 8, 9], label: Born in the US}
