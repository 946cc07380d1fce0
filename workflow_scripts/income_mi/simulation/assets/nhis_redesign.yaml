# What the NHIS layouts of 2019 onward share. The layout first includes the population and sets
# `poverty_line` and the dollar amounts of the poverty questions, `fill_100` to `fill_400`.
stages:
  - level: ssus
    columns:
      STRAT_ER: 100 + stratum
      PSU_ER: psu
      REGION: region
      MSA: 4 if not metro else 3 if uniform < 0.08 else 1 if central_city else 2
      URB_RRL: 2 - urban
      UCF_UASIAN: floor(1000 * asian_share * (1 - black_share)) / 10
      UCF_UBLACK: floor(1000 * black_share) / 10
      UCF_UHISPAN: floor(1000 * hispanic_share * (1 - 0.8 * black_share)) / 10
      UCF_UINCOME: floor(1000 / (1 + exp(2.7 + 1.1 * affluence + 0.4 * normal))) / 10
      UCF_INCOME_MEDIAN: floor(78000 * wage_level * exp(0.55 * affluence + 0.15 * normal))
      UCF_POVRATE: floor(1000 / (1 + exp(2.1 + 0.8 * affluence + 0.4 * normal))) / 10

  - level: persons
    columns:
      AGE_P: age
      SEX_FINAL: 2 - male
      RACRECI4: own_race
      HISP_FINAL: 2 - own_hispanic
      lot: 1 + uniform
  - level: persons
    unanswered: uniform < 0.015 + 0.02 * (not is_head)
    columns:
      EDUC_R: min(4, max(1, education - 1))
      FEMWORK: {value: 2 - works, where: adult}
      FEMWKFT: {value: 2 - full_time, where: FEMWORK == 1}

  # One adult and one child are drawn from the household, whatever their families.
  - level: households
    columns:
      adult_lot: {max: lot * adult}
      child_lot: {max: lot * (not adult)}
  - level: persons
    columns:
      sample_adult: lot == adult_lot
      sample_child: lot == child_lot
  - level: families
    columns:
      HAS_ADULT: {max: sample_adult}
      HAS_CHILD: {max: sample_child}
      in_file: HAS_ADULT or HAS_CHILD
      poverty_ratio: income / poverty_line
      # A few interviews end before the last sections.
      broke_off: uniform < 0.02

  - level: families
    where: HAS_ADULT
    columns:
      AGE_A: {max: sample_adult * age}
      SEXWT_A: {max: sample_adult * SEX_FINAL}
      RACRECI4_A: {max: sample_adult * own_race}
      adult_education: {max: sample_adult * EDUC_R}
      adult_partnered: {max: sample_adult and couple and (is_head or is_partner)}
      adult_immigrant: {max: sample_adult and immigrant}
      adult_health: {max: sample_adult * health}
      adult_disabled: {max: sample_adult and disabled}
      adult_works: {max: sample_adult and works}
      adult_full_time: {max: sample_adult and full_time}
      adult_insured: {max: sample_adult and insured}
      adult_private: {max: sample_adult and private}
      adult_medicare: {max: sample_adult and medicare}
      adult_medicaid: {max: sample_adult and medicaid}
      decades: (AGE_A - 50) / 10
      unwell: adult_health - 2.4
      benefits: normal + 0.4 * means + 1.2 * adult_private
      distress: normal + 0.45 * unwell - 0.2 * decades - 0.2 * means + 0.4 * (SEXWT_A == 2)

  # Income goes unreported at random given the sample adult's age and health: no amount for 24%,
  # and no bracket either for 10%.
  - level: families
    columns:
      no_amount: logistic < -1.265 + first_of(0.1 * decades + 0.55 * unwell, 0)
      no_bracket: no_amount and uniform < 0.417
  - level: families
    unanswered: no_amount
    codes: [999997, 999999]
    columns:
      INCTOTAL: income
  - level: families
    unanswered: no_bracket
    columns:
      INC250PCT: {value: 1 + (income >= fill_250), where: no_amount}
  # The routing is that of 2014, as later years' is unconfirmed. Any refusal ends the series.
  - level: families
    unanswered: uniform < 0.05
    columns:
      INC138PCT: {value: 1 + (income >= fill_138), where: INC250PCT == 1}
      INC100PCT: {value: 1 + (income >= fill_100), where: INC138PCT == 1}
      INC200PCT: {value: 1 + (income >= fill_200), where: INC138PCT == 2}
      INC75K: {value: 1 + (income >= 75000), where: INC250PCT == 2 and size <= 2}
      INC100K:
        value: 1 + (income >= 100000)
        where: INC75K == 2 or INC250PCT == 2 and size in [3, 5, 6]
      INC400PCT:
        value: 1 + (income >= fill_400)
        where: >-
          INC75K == 1 or size == 3 and INC100K == 1 or size in [5, 6] and INC100K == 2
          or INC250PCT == 2 and (size == 4 or size >= 7)
      INC150K:
        value: 1 + (income >= 150000)
        where: >-
          size <= 3 and INC100K == 2 or size == 4 and INC400PCT == 2 or size >= 8 and INC400PCT == 1

  - level: families
    unanswered: broke_off or uniform < 0.004 + 0.08 * no_bracket
    columns:
      INCWRKO: {logit: 5 if earned else -3.5}
      INCINTER: {any: has_interest or has_dividends}
      INCSSRR: {any: has_social_security}
      INCSSISSDI: {any: has_ssi or has_social_security and disabled and age < 62}
      INCWELF: {any: has_welfare}
      FSNAP12M: 2 - has_food_stamps
      HOUYRSLIV: {value: logistic + 0.06 * (head_age - 50) + 1.4 * owns_home, cuts: [-1.7, 0, 1.4]}
      HOUTENURE: 1 if owns_home else 3 if uniform < 0.07 else 2
      HOUGVASST: {logit: -3 - 1.4 * means + 0.02 * (head_age - 50), where: HOUTENURE == 2}
      TELCURWRK: {logit: -1.3 + 0.055 * (head_age - 50) + 0.4 * owns_home}
      PAYBLL12M: {logit: "-2.3 - 0.45 * means + 0.4 * (children > 0) + 0.4 * first_of(unwell, 0)"}

  - level: families
    where: HAS_ADULT
    unanswered: uniform < 0.003
    columns:
      PHSTAT_A: adult_health
      EDUC_A: adult_education
      HICOV_A: 2 - adult_insured
      HIKIND01_A: 2 - adult_private
      HIKIND02_A: 2 - adult_medicare
      HIKIND03_A: {logit: -1.2 + 0.4 * means if adult_medicare else -99}
      HIKIND04_A: 2 - adult_medicaid
      HIKIND08_A: {logit: -2.5 - 0.4 * means - 2 * adult_private if adult_insured else -99}
      HYPEV_A: {logit: -0.9 + 0.55 * decades + 0.5 * unwell}
      CHLEV_A: {logit: -1 + 0.45 * decades + 0.3 * unwell + 0.1 * means}
      CHDEV_A: {logit: -3.8 + 0.6 * decades + 0.55 * unwell}
      PREDIB_A: {logit: -1.9 + 0.2 * decades + 0.45 * unwell}
      DIBEV_A: {logit: -3.3 + 0.3 * decades + 0.6 * unwell + 1.8 * (PREDIB_A == 1) - 0.15 * means}
      COPDEV_A: {logit: -3.7 + 0.25 * decades + 0.7 * unwell - 0.35 * means}
      ARTHEV_A: {logit: -1.5 + 0.5 * decades + 0.45 * unwell}
      ANXEV_A: {logit: -2.4 + 1.4 * distress}
      DEPEV_A: {logit: -2.4 + 1.5 * distress}
      HEARAID_A: {logit: -4 + 0.85 * decades + 0.2 * means}
      EQUIP_A: {logit: -3.9 + 0.5 * decades + 0.5 * unwell + 1.6 * adult_disabled}
      UPPSLFCR_A: {value: logistic + 0.6 * unwell + 1.7 * adult_disabled, cuts: [4]}
      SOCWRKLIM_A: {logit: -2.6 + 0.6 * unwell + 4 * adult_disabled - 0.25 * means}
      SINCOVDE_A: {logit: -1.6 + 1.1 * benefits}
      SINCOVVS_A: {logit: -2.1 + 1.1 * benefits}
      SINCOVRX_A: {logit: -2.9 + 0.4 * benefits + 1.6 * adult_medicare}
      PAYWORRY_A:
        value: logistic + 0.35 * means - 0.25 * unwell + 0.2 * decades + 1.3 * adult_insured
        cuts: [-0.8, 1]
      USUALPL_A: >-
        2 if logistic < -0.6 - 2 * adult_insured - 0.3 * decades else 3 if uniform < 0.02 else 1
      HOSPONGT_A: {logit: -2.6 + 0.15 * decades + 0.5 * unwell}
      MEDDL12M_A: {logit: -1.2 - 1.7 * adult_insured - 0.3 * means + 0.4 * unwell - 0.2 * decades}
      SHTFLU12M_A: {logit: -1.1 + 1.1 * adult_insured + 0.33 * decades + 0.3 * means}
  - level: families
    where: HAS_ADULT
    unanswered: broke_off or uniform < 0.003
    columns:
      MARITAL_A: 1 if adult_partnered else 2 if logistic < 0.9 * decades else 3
      SMKEV_A: {logit: -0.1 + 0.15 * decades + 0.2 * unwell - 0.25 * adult_education}
      SMKNOW_A: {value: logistic + 0.45 * means + 0.3 * decades, cuts: [-1.3, -0.8], where: SMKEV_A == 1}
      CITIZEN_A: {logit: 0.2 + 0.4 * decades + 0.4 * means if adult_immigrant else 99}
      SCHCURENR_A: {logit: -3.8 - 0.6 * decades + 1.5 * (AGE_A < 25) - 0.15 * means}
