# The invented population behind every NHIS layout: places, families, work, health and income.
# Coefficients are chosen to look like the US, not estimated. The layout that includes this first
# sets `wage_level` (1 in 2022) and `all_households`. recipe.py describes the format.
stages:
  # Strata differ only by region, so that every seed samples the same population.
  - level: strata
    columns:
      stratum: position
      region: (stratum - 1) % 4 + 1  # Northeast, South, West, Midwest

  - level: psus
    columns:
      psu: position
      metro: uniform < choose(region, 0.9, 0.82, 0.9, 0.78)
      local_pay: choose(region, 0.07, -0.06, 0.06, -0.03) + 0.12 * (metro - 0.85) + 0.1 * normal
      psu_black: choose(region, -2.6, -1.8, -3.4, -2.8) + 0.6 * normal
      psu_hispanic: choose(region, -2.5, -2.1, -1.3, -3) + 0.7 * normal

  - level: ssus
    columns:
      ssu: position
      central_city: metro and uniform < 0.38
      urban: uniform < (0.99 if central_city else 0.8 if metro else 0.4)
      affluence: 1.5 * local_pay - 0.1 * central_city + 0.5 * normal
      black_share: 1 / (1 + exp(-psu_black + 0.8 * affluence - 0.5 * central_city - normal))
      asian_share: 0.5 / (1 + exp(3.2 - 0.6 * affluence - metro - 0.8 * (region == 3) - 0.8 * normal))
      hispanic_share: 1 / (1 + exp(-psu_hispanic + 0.7 * affluence - 0.9 * normal))

  - level: households
    columns:
      # Poorer and urban places respond less, so their households stand for more.
      household_weight: >-
        floor(all_households / sample_size
        * exp(0.35 * normal - 0.2 * affluence + 0.25 * (urban - 0.8) - 0.07))

  - level: families
    per_parent: 1 + (uniform < 0.04) + (uniform < 0.004)
    columns:
      lodger: position > 1
      head_age: floor(19 + 30 * uniform if lodger else 20 + 66 * uniform ** 1.05)
      head_is_male: uniform < 0.5
      race: >-
        2 if uniform < black_share else 3 if uniform < asian_share else 4 if uniform < 0.04 else 1
      hispanic: uniform < hispanic_share * (1 if race in [1, 4] else 0.2)
      standing: 0.9 * affluence + 0.3 * (race == 3) - 0.3 * hispanic + 0.8 * normal
      couple: >-
        logistic < 0.5 + 0.3 * standing - 1.2 * (head_age < 27) - 0.6 * (head_age > 75) - 1.2 * lodger
      brood: {value: logistic + 0.4 * hispanic, cuts: [-0.3, 1.4, 2.7, 4, 5.2]}
      children: brood * (logistic < -0.4 + 1.4 * couple - ((head_age - 39) / 11) ** 2)
      grown_children: (head_age >= 42) * ((uniform < (0.3 if head_age < 63 else 0.1)) + (uniform < 0.05))
      size: 1 + couple + grown_children + children

  - level: persons
    per_parent: size
    columns:
      is_head: position == 1
      is_partner: couple and position == 2
      adult: position <= size - children
      age: >-
        head_age if is_head else
        min(85, max(18, floor(head_age + 4 * normal + 0.5))) if is_partner else
        max(18, floor(head_age - 22 - 12 * uniform)) if adult else
        floor(min(18, head_age - 17) * uniform)
      male: head_is_male if is_head else head_is_male == (uniform < 0.02) if is_partner else uniform < 0.51
      own_race: 4 if uniform < 0.02 else race
      own_hispanic: uniform < (0.94 if hispanic else 0.01)
      immigrant: logistic < -3.2 + 2.8 * own_hispanic + 4 * (race == 3) - 2.5 * (not adult)
      # 1 no diploma, 2 high school, 3 some college, 4 college, 5 master's, 6 professional
      schooling: {value: 0.8 * standing + 0.7 * normal, cuts: [-1.35, -0.4, 0.35, 1.1, 1.9]}
      education: {value: "min(schooling, 3) if age < 22 else schooling", where: adult}
      illness: 0.018 * (age - 45) - 0.45 * standing + 0.8 * normal
      health: {value: illness + 0.35 * normal, cuts: [-0.75, 0.2, 1.2, 2]}
      disabled: adult and logistic < -3.4 + 1.7 * illness

      works: >-
        adult and logistic < 1.7 + 0.5 * male + 0.25 * (education - 3) - 2.4 * disabled
        - 0.9 * (age < 23) - 1.2 * (age >= 62) - 0.25 * min(12, max(0, age - 63))
      full_time: works and logistic < 1.4 + 0.7 * male - 1.5 * (age < 23) - 1.4 * (age >= 65) - disabled
      pay: >-
        wage_level * choose(education, 33000, 41000, 48000, 66000, 82000, 112000)
        * exp(local_pay + 0.16 * standing + 0.2 * male - 0.00045 * (age - 50) ** 2 + 0.5 * normal
        - (not full_time) * (0.95 + 0.5 * normal))
        * (1 + 30 * uniform if education >= 4 and uniform < 0.003 else 1)
      # People report round figures, the rounder the larger.
      pay_step: >-
        5000 if pay > 20000 and uniform < 0.5 else 1000 if pay > 2000 and uniform < 0.87 else 100
      earnings: {value: "min(999995, pay_step * max(1, floor(pay / pay_step + 0.5)))", where: works}

      has_social_security: >-
        logistic < (2.2 if age >= 66 else -0.4 if age >= 62 else -4.3 + 3.4 * disabled)
      has_pension: logistic < -0.8 + 0.5 * standing - 0.2 * max(0, 67 - age)
      has_ssi: logistic < -4.9 + 2.8 * disabled - 0.8 * standing - 1.5 * works
      has_welfare: logistic < -5.4 - standing + (children > 0) - works
      has_interest: logistic < -1.5 + standing + 0.03 * (age - 45) - 2 * (not adult)
      has_dividends: logistic < -3.2 + 0.7 * standing + 2.5 * has_interest
      has_child_support: not adult and logistic < -1.5 - 2 * couple
      has_other_income: adult and uniform < 0.045
      unearned: >-
        wage_level * exp(0.22 * standing + 0.35 * normal) * (
        has_social_security * (18000 if adult else 7000) + has_pension * 20000 * exp(0.6 * normal)
        + has_ssi * 10000 + has_welfare * 4000 + has_child_support * 3500 + has_other_income * 7000
        + (has_interest + 2 * has_dividends) * 500 * exp(0.03 * (age - 45) + 1.2 * normal))

  - level: families
    columns:
      oldest_age: {max: age}
      earned: {sum: earnings}
      received: {sum: unearned}
      # Income is one estimate, not a sum of parts. Among earners' families it is below their
      # earnings for about 9%, equal for 56% and above for 35%, as in NCHS's 2018 file.
      understates: uniform < 0.09
      repeats_earnings: logistic < 1.45 - 9 * min(0.5, received / earned)
      total: earned + max(received, (0.04 * earned if earned else 9000 * wage_level) * exp(0.7 * normal))
      step: >-
        10000 if total > 60000 and uniform < 0.3 else 5000 if total > 20000 and uniform < 0.4 else
        1000 if total > 3000 and uniform < 0.8 else 100
      rounded_total: step * floor(total / step + 0.5)
      lower_step: min(step, 1000)
      income: >-
        min(999995,
        (0 if not received and uniform < 0.2 else rounded_total) if not earned else
        lower_step * floor(earned * (0.99 - 0.5 * uniform ** 2) / lower_step) if understates else
        earned if repeats_earnings else
        rounded_total if rounded_total > earned else earned + lower_step)
      # Living standard, about 0 for the median family: what other items depend on.
      means: log(max(income / wage_level, 5000) / sqrt(size) / 52000)
      owns_home: >-
        logistic < 0.6 + 0.8 * means + 0.045 * (head_age - 50) + 0.8 * couple - 0.7 * central_city
      has_food_stamps: logistic < -3.3 - 1.7 * means + 0.9 * (children > 0) - 0.3 * standing

  - level: persons
    columns:
      medicare: logistic < (3 if age >= 65 else -5.5 + 5 * (has_social_security and disabled))
      medicaid: >-
        logistic < -2.9 - 1.7 * means + 1.8 * (not adult) + 3 * has_ssi + disabled - 1.2 * (age >= 65)
      private: logistic < 1.1 + 1.5 * means + 0.7 * full_time - 3 * medicaid - 1.3 * medicare - 0.6 * immigrant
      insured: medicare or medicaid or private or uniform < 0.35
