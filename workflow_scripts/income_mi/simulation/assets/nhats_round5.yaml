# The layout of the spec nhats_round5: an invented population aged 65 and over. Coefficients are
# chosen to look like the US, not estimated. recipe.py describes the format; the layout puts names
# in lower case, writes -1 for blanks, and adds the replicate weights.
keys: [spid, spid, spid]  # one person to a household
prefix: "10"
stages:
  - level: psus
    columns: {local: 0.3 * normal}
  - level: families
    per_parent: 1
    columns:
      age: floor(6 * uniform ** 1.25)
      male: uniform < 0.44 - 0.02 * age
      standing: local - 0.06 * (age - 2) + 0.95 * normal
      couple: logistic < 0.1 + 1.3 * male - 0.35 * age + 0.4 * standing
      # Unwillingness to talk about money. Given age and sex, it says nothing about income.
      reticence: 1.1 * normal + 0.15 * (age - 2) - 0.3 * male + 0.1
      W5ANFINWGT0: floor(46000000 / sample_size * exp(0.35 * normal - 0.25 * (age - 2) - 0.15))
      SEX: 2 - male
      AGECAT_R5: age + 1
      SMPTYPE: 1 if age > 0 and uniform < 0.6 else 2
      PER_CAP_INC_5YR: floor(28000 * exp(0.5 * local + 0.1 * standing + 0.2 * normal))
      RL5DRACEHISP: {value: logistic - 0.5 * standing, cuts: [0.8, 2.1, 2.4, 3.6, 4.2]}
      FL5FACILITY: {logit: -3.8 + 0.45 * age - couple}
      shabby: -0.6 * standing + 0.8 * normal
      IR5AREACOND1: {value: shabby + logistic, cuts: [2.4, 3.6, 4.8]}
      IR5AREACOND2: {value: shabby + logistic, cuts: [2.4, 3.6, 4.8]}
      IR5AREACOND3: {value: shabby + logistic, cuts: [2.4, 3.6, 4.8]}
      IR5CONDHOME1: {logit: shabby - 3}
      IR5CONDHOME2: {logit: shabby - 3}
      IR5CONDHOME3: {logit: shabby - 3}
      IR5CONDHOME4: {logit: shabby - 3}
      IR5CONDHOME5: {logit: shabby - 3}
      IR5CONDHOME6: {logit: 0.2 + local}
  - level: families
    unanswered: uniform < 0.001
    codes: &codes [-7, -8]
    columns:
      SPMARITALSTATUS: >-
        1 + (uniform < 0.05) if couple else
        5 if logistic < 0.4 * age - 0.3 else 4 if uniform < 0.65 else 3 if uniform < 0.3 else 6
  - level: families
    unanswered: logistic < reticence - 4.2
    codes: *codes
    columns:
      EL5DHIGSTSCHL:
        {value: 0.8 * standing + 0.6 * normal, cuts: [-2.3, -1.2, -0.75, 0, 0.2, 0.55, 0.7, 1.15]}
      HP5OWNRENTOT: {value: logistic - 0.6 * standing - couple, cuts: [0.6, 1.8], where: FL5FACILITY == 2}
      VA5SERARMFOR: {logit: -4 + 3.8 * male + 0.1 * age}
      VA5MEMNATGRD: {logit: -4.5 + 2.5 * male, where: VA5SERARMFOR == 2}
      LF5OCCUPATON: {value: logistic - 2.5 * male - 0.3 * standing, cuts: [1.6, 1.9]}
      LF5WORKFPAY: {value: logistic + 0.6 * age - 0.3 * standing, cuts: [-0.9, 0.9]}
      LF5ABSTLSTWK: {value: logistic, cuts: [-2.4, 1], where: LF5WORKFPAY == 2}
      LF5WRKPLSTMN: {logit: 4 if LF5WORKFPAY == 1 else 1 if LF5ABSTLSTWK == 1 else -3, where: LF5WORKFPAY <= 2}
      PA5WORKFRPAY: {logit: 3 if LF5WRKPLSTMN == 1 else -4}
      LF5DIFFWRKNW: {logit: 0.3 * standing, where: LF5WRKPLSTMN == 1 and LF5OCCUPATON == 1}
      LF5MRTHNONJB: {logit: -2.3, where: LF5WORKFPAY == 1}
      LF5HRSWKWORK: {value: "floor(min(70, 24 * exp(0.5 * normal)))", where: LF5WORKFPAY == 1}
      LF5HRWRKLTWK: {value: floor(LF5HRSWKWORK * exp(0.2 * normal)), where: LF5WORKFPAY == 1}
      LF5HRWRKLSTW: {value: floor(4 + 36 * uniform), where: LF5ABSTLSTWK == 1}
      LF5OFTPAID: {value: uniform, cuts: [0.06, 0.3, 0.72, 0.92], where: LF5WRKPLSTMN == 1}
      LF5HUSWIFWRK: {logit: -0.4 - 0.5 * age + 0.3 * standing, where: SPMARITALSTATUS <= 2}

  # Sources of income.
  - level: families
    unanswered: logistic < reticence - 4.2 or reticence > 2.1
    codes: *codes
    columns:
      IA5RECSSPA1: {logit: 2.2 + 0.3 * age}
      IA5RECSSPA2: {logit: 1.2 + 0.4 * age, where: SPMARITALSTATUS <= 2}
      IA5RECSSILS1: {logit: -2.8 - 0.9 * standing}
      IA5RECSSILS2: {logit: -3.4 - 0.5 * standing + 3 * (IA5RECSSILS1 == 1), where: SPMARITALSTATUS <= 2}
      IA5RVAPAYLS1: {logit: -3.6 + 3 * (VA5SERARMFOR == 1)}
      IA5RVAPAYLS2: {logit: -2.8 + 2.2 * (IA5RVAPAYLS1 == 1), where: SPMARITALSTATUS <= 2}
      IA5PENJOBOU1: {logit: -0.6 + 0.6 * standing + 0.5 * male}
      IA5PENJOBOU2: {logit: -0.6 + 0.6 * standing, where: SPMARITALSTATUS <= 2}
      IA5IRAOTHAC1: {logit: -0.6 + 1.1 * standing - 0.2 * age}
      IA5IRAOTHAC2: {logit: -1.6 + 0.6 * standing + 2 * (IA5IRAOTHAC1 == 1), where: SPMARITALSTATUS <= 2}
      IA5MUTFDSTK1: {logit: -1.4 + standing}
      IA5MUTFDSTK2: {logit: -2.4 + standing, where: SPMARITALSTATUS <= 2}
      IA5MUTFDSTK3: {logit: -1.4 + standing, where: SPMARITALSTATUS <= 2}
      IA5OWNBOND1: {logit: -2.6 + 0.8 * standing}
      IA5OWNBOND2: {logit: -3.2 + 0.8 * standing, where: SPMARITALSTATUS <= 2}
      IA5OWNBOND3: {logit: -2.6 + 0.8 * standing, where: SPMARITALSTATUS <= 2}
      IA5BNKACCCD1: {logit: 2 + 0.7 * standing - 2.6 * couple}
      IA5BNKACCCD2: {logit: -1 + 0.3 * standing, where: SPMARITALSTATUS <= 2}
      IA5BNKACCCD3: {logit: 1.2 + 0.6 * standing, where: SPMARITALSTATUS <= 2}
      IA5BNKACCCD5: {logit: 0.2 + 0.7 * standing - 1.3 * couple}
      IA5BNKACCCD6: {logit: -1.4 + 0.4 * standing, where: SPMARITALSTATUS <= 2}
      IA5BNKACCCD7: {logit: 0.1 + 0.6 * standing, where: SPMARITALSTATUS <= 2}
      IA5BNKACCCD9: {logit: -1.7 + 0.6 * standing}
      IA5BNKACCCD10: {logit: -2.8 + 0.5 * standing, where: SPMARITALSTATUS <= 2}
      IA5BNKACCCD11: {logit: -1.9 + 0.6 * standing, where: SPMARITALSTATUS <= 2}
      IA5REALESTT1: {logit: -2.1 + 0.6 * standing}
      IA5REALESTT2: {logit: -3 + 0.5 * standing, where: SPMARITALSTATUS <= 2}
      IA5REALESTT3: {logit: -1.7 + 0.6 * standing, where: SPMARITALSTATUS <= 2}
  - level: families
    unanswered: logistic < reticence - 2.2
    codes: *codes
    columns:
      IA5HOWRECSSP: {value: logistic - 0.5 * standing, cuts: [3, 4], where: IA5RECSSPA1 == 1}
      IA5MSTRECSS: {value: 1 + floor(12 * uniform), where: IA5RECSSPA1 == 1}
      IA5YRSTRESSP: {value: floor(2015 - 5 * age - 7 * uniform), where: IA5RECSSPA1 == 1}
      LF5ERNFRMWRK:
        value: 10 * floor(7 * first_of(LF5HRSWKWORK, 15) * exp(0.35 * standing + 0.5 * normal))
        where: LF5WRKPLSTMN == 1
      LF5LSTPAYCHK:
        value: floor(LF5ERNFRMWRK / choose(LF5OFTPAID, 20, 4, 2, 1, 1) * exp(0.1 * normal))
        where: LF5WRKPLSTMN == 1
      LF5HUWPAEARN: {value: 10 * floor(190 * exp(0.35 * standing + 0.7 * normal)), where: LF5HUSWIFWRK == 1}

  # Social Security last month.
  - level: families
    columns:
      own_ssrr: (IA5RECSSPA1 == 1) * 10 * floor(1 + 115 * exp(0.2 * standing + 0.3 * normal))
      partner_ssrr: (IA5RECSSPA2 == 1) * 10 * floor(1 + 115 * exp(0.2 * standing + 0.3 * normal))
      declines_ssrr: logistic < reticence - 2
  - <<: &item {level: families, codes: *codes, unanswered: logistic < reticence - 2.2}
    columns: {IA5SSRRPYMNT: {logit: -0.2, where: IA5RECSSPA1 == 1 and IA5RECSSPA2 == 1}}
  - <<: *item
    unanswered: declines_ssrr
    columns:
      IA5SSRRJTAMT: {value: own_ssrr + partner_ssrr, where: IA5SSRRPYMNT == 1}
      IA5SSRRSPAMT: {value: own_ssrr, where: IA5RECSSPA1 == 1 and not IA5SSRRPYMNT == 1}
      IA5SSRRPTAMT: {value: partner_ssrr, where: IA5RECSSPA2 == 1 and not IA5SSRRPYMNT == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5SSRRJTEST: {value: own_ssrr + partner_ssrr, cuts: &monthly [500, 1000, 1500, 2500], where: declines_ssrr and IA5SSRRPYMNT == 1}
      IA5SSRRSPEST: {value: own_ssrr, cuts: *monthly, where: declines_ssrr and IA5RECSSPA1 == 1 and not IA5SSRRPYMNT == 1}
      IA5SSRRPTEST: {value: partner_ssrr, cuts: *monthly, where: declines_ssrr and IA5RECSSPA2 == 1 and not IA5SSRRPYMNT == 1}

  # SSI last month.
  - level: families
    columns:
      own_ssi: (IA5RECSSILS1 == 1) * 10 * floor(1 + 45 * exp(0.5 * normal))
      partner_ssi: (IA5RECSSILS2 == 1) * 10 * floor(1 + 45 * exp(0.5 * normal))
      declines_ssi: logistic < reticence - 1.7
  - {<<: *item, columns: {IA5SSIPYMNT: {logit: -0.2, where: IA5RECSSILS1 == 1 and IA5RECSSILS2 == 1}}}
  - <<: *item
    unanswered: declines_ssi
    columns:
      IA5SSIJTAMT: {value: own_ssi + partner_ssi, where: IA5SSIPYMNT == 1}
      IA5SSISPAMT: {value: own_ssi, where: IA5RECSSILS1 == 1 and not IA5SSIPYMNT == 1}
      IA5SSIPTAMT: {value: partner_ssi, where: IA5RECSSILS2 == 1 and not IA5SSIPYMNT == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5SSIJTEST: {value: own_ssi + partner_ssi, cuts: *monthly, where: declines_ssi and IA5SSIPYMNT == 1}
      IA5SSISPEST: {value: own_ssi, cuts: *monthly, where: declines_ssi and IA5RECSSILS1 == 1 and not IA5SSIPYMNT == 1}
      IA5SSIPTEST: {value: partner_ssi, cuts: *monthly, where: declines_ssi and IA5RECSSILS2 == 1 and not IA5SSIPYMNT == 1}

  # Veterans' payments last month.
  - level: families
    columns:
      own_va: (IA5RVAPAYLS1 == 1) * 10 * floor(1 + 70 * exp(0.8 * normal))
      partner_va: (IA5RVAPAYLS2 == 1) * 10 * floor(1 + 70 * exp(0.8 * normal))
      declines_va: logistic < reticence - 1.7
  - {<<: *item, columns: {IA5VAPYMNT: {logit: -0.2, where: IA5RVAPAYLS1 == 1 and IA5RVAPAYLS2 == 1}}}
  - <<: *item
    unanswered: declines_va
    columns:
      IA5VAJTAMT: {value: own_va + partner_va, where: IA5VAPYMNT == 1}
      IA5VASPAMT: {value: own_va, where: IA5RVAPAYLS1 == 1 and not IA5VAPYMNT == 1}
      IA5VAPTAMT: {value: partner_va, where: IA5RVAPAYLS2 == 1 and not IA5VAPYMNT == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5VAJTEST: {value: own_va + partner_va, cuts: *monthly, where: declines_va and IA5VAPYMNT == 1}
      IA5VASPEST: {value: own_va, cuts: *monthly, where: declines_va and IA5RVAPAYLS1 == 1 and not IA5VAPYMNT == 1}
      IA5VAPTEST: {value: partner_va, cuts: *monthly, where: declines_va and IA5RVAPAYLS2 == 1 and not IA5VAPYMNT == 1}

  # Pension last month.
  - level: families
    columns:
      own_pen: (IA5PENJOBOU1 == 1) * 10 * floor(1 + 75 * exp(0.35 * standing + 0.8 * normal))
      partner_pen: (IA5PENJOBOU2 == 1) * 10 * floor(1 + 75 * exp(0.35 * standing + 0.8 * normal))
      declines_pen: logistic < reticence - 1.7
  - {<<: *item, columns: {IA5PENPYMT: {logit: -0.2, where: IA5PENJOBOU1 == 1 and IA5PENJOBOU2 == 1}}}
  - <<: *item
    unanswered: declines_pen
    columns:
      IA5PENJTAMT: {value: own_pen + partner_pen, where: IA5PENPYMT == 1}
      IA5PENSPAMT: {value: own_pen, where: IA5PENJOBOU1 == 1 and not IA5PENPYMT == 1}
      IA5PENPTAMT: {value: partner_pen, where: IA5PENJOBOU2 == 1 and not IA5PENPYMT == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5PENJTEST: {value: own_pen + partner_pen, cuts: *monthly, where: declines_pen and IA5PENPYMT == 1}
      IA5PENSPEST: {value: own_pen, cuts: *monthly, where: declines_pen and IA5PENJOBOU1 == 1 and not IA5PENPYMT == 1}
      IA5PENPTEST: {value: partner_pen, cuts: *monthly, where: declines_pen and IA5PENJOBOU2 == 1 and not IA5PENPYMT == 1}

  # Worth of retirement accounts.
  - level: families
    columns:
      own_ret: (IA5IRAOTHAC1 == 1) * 100 * floor(1 + 550 * exp(0.6 * standing + 1.1 * normal))
      partner_ret: (IA5IRAOTHAC2 == 1) * 100 * floor(1 + 550 * exp(0.6 * standing + 1.1 * normal))
      declines_ret: logistic < reticence - 0.3
  - {<<: *item, columns: {IA5RETWORTH: {logit: -0.2, where: IA5IRAOTHAC1 == 1 and IA5IRAOTHAC2 == 1}}}
  - <<: *item
    unanswered: declines_ret
    columns:
      IA5RETJTWRT: {value: own_ret + partner_ret, where: IA5RETWORTH == 1}
      IA5RETSPWRT: {value: own_ret, where: IA5IRAOTHAC1 == 1 and not IA5RETWORTH == 1}
      IA5RETPTWRT: {value: partner_ret, where: IA5IRAOTHAC2 == 1 and not IA5RETWORTH == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5RETJTEST: {value: own_ret + partner_ret, cuts: &worth [10000, 50000, 150000, 500000], where: declines_ret and IA5RETWORTH == 1}
      IA5RETSPEST: {value: own_ret, cuts: *worth, where: declines_ret and IA5IRAOTHAC1 == 1 and not IA5RETWORTH == 1}
      IA5RETPTEST: {value: partner_ret, cuts: *worth, where: declines_ret and IA5IRAOTHAC2 == 1 and not IA5RETWORTH == 1}

  # Withdrawn last month.
  - level: families
    columns:
      own_rtlm: (uniform < 0.3) * 10 * floor(0.0008 * own_ret * exp(0.5 * normal))
      partner_rtlm: (uniform < 0.3) * 10 * floor(0.0008 * partner_ret * exp(0.5 * normal))
      declines_rtlm: logistic < reticence - 1.8
  - {<<: *item, columns: {IA5RTLMWDRW: {logit: -0.2, where: IA5IRAOTHAC1 == 1 and IA5IRAOTHAC2 == 1}}}
  - <<: *item
    unanswered: declines_rtlm
    columns:
      IA5RTLMJTWDR: {value: own_rtlm + partner_rtlm, where: IA5RTLMWDRW == 1}
      IA5RTLMSPWDR: {value: own_rtlm, where: IA5IRAOTHAC1 == 1 and not IA5RTLMWDRW == 1}
      IA5RTLMPTWDR: {value: partner_rtlm, where: IA5IRAOTHAC2 == 1 and not IA5RTLMWDRW == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5RTLMJTEST: {value: own_rtlm + partner_rtlm, cuts: *monthly, where: declines_rtlm and IA5RTLMWDRW == 1}
      IA5RTLMSPEST: {value: own_rtlm, cuts: *monthly, where: declines_rtlm and IA5IRAOTHAC1 == 1 and not IA5RTLMWDRW == 1}
      IA5RTLMPTEST: {value: partner_rtlm, cuts: *monthly, where: declines_rtlm and IA5IRAOTHAC2 == 1 and not IA5RTLMWDRW == 1}

  # Withdrawn last year.
  - level: families
    columns:
      own_rtyr: 10 * own_rtlm + (uniform < 0.4) * 100 * floor(0.0004 * own_ret * exp(0.5 * normal))
      partner_rtyr: 10 * partner_rtlm + (uniform < 0.4) * 100 * floor(0.0004 * partner_ret * exp(0.5 * normal))
      declines_rtyr: logistic < reticence - 1.1
  - {<<: *item, columns: {IA5RTYRWDRW: {logit: -0.2, where: IA5IRAOTHAC1 == 1 and IA5IRAOTHAC2 == 1}}}
  - <<: *item
    unanswered: declines_rtyr
    columns:
      IA5RTYRJTAMT: {value: own_rtyr + partner_rtyr, where: IA5RTYRWDRW == 1}
      IA5RTYRSPAMT: {value: own_rtyr, where: IA5IRAOTHAC1 == 1 and not IA5RTYRWDRW == 1}
      IA5RTYRPTAMT: {value: partner_rtyr, where: IA5IRAOTHAC2 == 1 and not IA5RTYRWDRW == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5RTYRJTEST: {value: own_rtyr + partner_rtyr, cuts: &yearly [500, 2000, 8000, 25000], where: declines_rtyr and IA5RTYRWDRW == 1}
      IA5RTYRSPEST: {value: own_rtyr, cuts: *yearly, where: declines_rtyr and IA5IRAOTHAC1 == 1 and not IA5RTYRWDRW == 1}
      IA5RTYRPTEST: {value: partner_rtyr, cuts: *yearly, where: declines_rtyr and IA5IRAOTHAC2 == 1 and not IA5RTYRWDRW == 1}

  # Worth of funds, stocks and bonds. `unanswered: 0` passes on what was skipped: an amount is not
  # asked of those who left one of its source questions unanswered.
  - <<: *item
    unanswered: 0
    columns:
      own_holds_skbd:
        value: 1
        where: IA5MUTFDSTK1 == 1 or IA5MUTFDSTK3 == 1 or IA5OWNBOND1 == 1 or IA5OWNBOND3 == 1
      partner_holds_skbd:
        value: 1
        where: IA5MUTFDSTK2 == 1 or IA5MUTFDSTK3 == 1 or IA5OWNBOND2 == 1 or IA5OWNBOND3 == 1
  - level: families
    columns:
      own_skbd: (own_holds_skbd == 1) * 100 * floor(1 + 350 * exp(0.6 * standing + 1.2 * normal))
      partner_skbd: (partner_holds_skbd == 1) * 100 * floor(1 + 350 * exp(0.6 * standing + 1.2 * normal))
      skbd_card: IA5MUTFDSTK1 == 1 or IA5MUTFDSTK2 == 1 or IA5MUTFDSTK3 == 1
      declines_skbd: logistic < reticence - 0.1
  - {<<: *item, columns: {IA5SKBDWRTH: {logit: -0.2, where: own_holds_skbd and partner_holds_skbd}}}
  - <<: *item
    unanswered: declines_skbd
    columns:
      IA5SKBDJTWRT: {value: own_skbd + partner_skbd, where: IA5SKBDWRTH == 1}
      IA5SKBDSPWRT: {value: own_skbd, where: own_holds_skbd and not IA5SKBDWRTH == 1}
      IA5SKBDPTWRT: {value: partner_skbd, where: partner_holds_skbd and not IA5SKBDWRTH == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5SKBDJTEST: {value: own_skbd + partner_skbd, cuts: *worth, where: declines_skbd and IA5SKBDWRTH == 1 and skbd_card}
      IA5SKBDSPEST: {value: own_skbd, cuts: *worth, where: declines_skbd and own_holds_skbd and not IA5SKBDWRTH == 1 and skbd_card}
      IA5SKBDPTEST: {value: partner_skbd, cuts: *worth, where: declines_skbd and partner_holds_skbd and not IA5SKBDWRTH == 1 and skbd_card}
      IA5BNDJTEST: {value: own_skbd + partner_skbd, cuts: *worth, where: declines_skbd and IA5SKBDWRTH == 1 and not skbd_card}
      IA5BNDSPEST: {value: own_skbd, cuts: *worth, where: declines_skbd and own_holds_skbd and not IA5SKBDWRTH == 1 and not skbd_card}
      IA5BNDPTEST: {value: partner_skbd, cuts: *worth, where: declines_skbd and partner_holds_skbd and not IA5SKBDWRTH == 1 and not skbd_card}

  # Worth of bank accounts and CDs.
  - <<: *item
    unanswered: 0
    columns:
      own_holds_bkcd:
        value: 1
        where: >-
          IA5BNKACCCD1 == 1 or IA5BNKACCCD3 == 1 or IA5BNKACCCD5 == 1
          or IA5BNKACCCD7 == 1 or IA5BNKACCCD9 == 1 or IA5BNKACCCD11 == 1
      partner_holds_bkcd:
        value: 1
        where: >-
          IA5BNKACCCD2 == 1 or IA5BNKACCCD3 == 1 or IA5BNKACCCD6 == 1
          or IA5BNKACCCD7 == 1 or IA5BNKACCCD10 == 1 or IA5BNKACCCD11 == 1
  - level: families
    columns:
      own_bkcd: (own_holds_bkcd == 1) * 100 * floor(1 + 60 * exp(0.8 * standing + 1.3 * normal))
      partner_bkcd: (partner_holds_bkcd == 1) * 100 * floor(1 + 60 * exp(0.8 * standing + 1.3 * normal))
      bkcd_card: IA5BNKACCCD9 == 1 or IA5BNKACCCD10 == 1 or IA5BNKACCCD11 == 1
      declines_bkcd: logistic < reticence - 0.9
  - {<<: *item, columns: {IA5BKCDWRTH: {logit: -0.2, where: own_holds_bkcd and partner_holds_bkcd}}}
  - <<: *item
    unanswered: declines_bkcd
    columns:
      IA5BKCDJTWRT: {value: own_bkcd + partner_bkcd, where: IA5BKCDWRTH == 1}
      IA5BKCDSPWRT: {value: own_bkcd, where: own_holds_bkcd and not IA5BKCDWRTH == 1}
      IA5BKCDPTWRT: {value: partner_bkcd, where: partner_holds_bkcd and not IA5BKCDWRTH == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5BKCDJTEST: {value: own_bkcd + partner_bkcd, cuts: *worth, where: declines_bkcd and IA5BKCDWRTH == 1 and bkcd_card}
      IA5BKCDSPEST: {value: own_bkcd, cuts: *worth, where: declines_bkcd and own_holds_bkcd and not IA5BKCDWRTH == 1 and bkcd_card}
      IA5BKCDPTEST: {value: partner_bkcd, cuts: *worth, where: declines_bkcd and partner_holds_bkcd and not IA5BKCDWRTH == 1 and bkcd_card}
      IA5BNKJTEST: {value: own_bkcd + partner_bkcd, cuts: *worth, where: declines_bkcd and IA5BKCDWRTH == 1 and not bkcd_card}
      IA5BNKSPEST: {value: own_bkcd, cuts: *worth, where: declines_bkcd and own_holds_bkcd and not IA5BKCDWRTH == 1 and not bkcd_card}
      IA5BNKPTEST: {value: partner_bkcd, cuts: *worth, where: declines_bkcd and partner_holds_bkcd and not IA5BKCDWRTH == 1 and not bkcd_card}

  # Interest and dividends last year.
  - level: families
    columns:
      own_itdv: 10 * floor((0.0025 * own_skbd + 0.0005 * own_bkcd) * exp(0.6 * normal))
      partner_itdv: 10 * floor((0.0025 * partner_skbd + 0.0005 * partner_bkcd) * exp(0.6 * normal))
      declines_itdv: logistic < reticence - 0.3
  - {<<: *item, columns: {IA5ITDVINC: {logit: -0.2, where: (own_holds_skbd or own_holds_bkcd) and (partner_holds_skbd or partner_holds_bkcd)}}}
  - <<: *item
    unanswered: declines_itdv
    columns:
      IA5ITDVJTAMT: {value: own_itdv + partner_itdv, where: IA5ITDVINC == 1}
      IA5ITDVSPAMT: {value: own_itdv, where: (own_holds_skbd or own_holds_bkcd) and not IA5ITDVINC == 1}
      IA5ITDVPTAMT: {value: partner_itdv, where: (partner_holds_skbd or partner_holds_bkcd) and not IA5ITDVINC == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5ITDVJTEST: {value: own_itdv + partner_itdv, cuts: *yearly, where: declines_itdv and IA5ITDVINC == 1}
      IA5ITDVSPEST: {value: own_itdv, cuts: *yearly, where: declines_itdv and (own_holds_skbd or own_holds_bkcd) and not IA5ITDVINC == 1}
      IA5ITDVPTEST: {value: partner_itdv, cuts: *yearly, where: declines_itdv and (partner_holds_skbd or partner_holds_bkcd) and not IA5ITDVINC == 1}

  # Worth of real estate.
  - <<: *item
    unanswered: 0
    columns:
      own_holds_bre:
        value: 1
        where: IA5REALESTT1 == 1 or IA5REALESTT3 == 1
      partner_holds_bre:
        value: 1
        where: IA5REALESTT2 == 1 or IA5REALESTT3 == 1
  - level: families
    columns:
      own_bre: (own_holds_bre == 1) * 100 * floor(1 + 700 * exp(0.4 * standing + 1 * normal))
      partner_bre: (partner_holds_bre == 1) * 100 * floor(1 + 700 * exp(0.4 * standing + 1 * normal))
      declines_bre: logistic < reticence - 0.9
  - {<<: *item, columns: {IA5BREWRT: {logit: -0.2, where: own_holds_bre and partner_holds_bre}}}
  - <<: *item
    unanswered: declines_bre
    columns:
      IA5BREJTWRT: {value: own_bre + partner_bre, where: IA5BREWRT == 1}
      IA5BRESPWRT: {value: own_bre, where: own_holds_bre and not IA5BREWRT == 1}
      IA5BREPTWRT: {value: partner_bre, where: partner_holds_bre and not IA5BREWRT == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5BREJTEST: {value: own_bre + partner_bre, cuts: *worth, where: declines_bre and IA5BREWRT == 1}
      IA5BRESPEST: {value: own_bre, cuts: *worth, where: declines_bre and own_holds_bre and not IA5BREWRT == 1}
      IA5BREPTEST: {value: partner_bre, cuts: *worth, where: declines_bre and partner_holds_bre and not IA5BREWRT == 1}

  # Real estate income last year.
  - level: families
    columns:
      own_brei: (uniform < 0.5) * 100 * floor(0.0005 * own_bre * exp(0.6 * normal))
      partner_brei: (uniform < 0.5) * 100 * floor(0.0005 * partner_bre * exp(0.6 * normal))
      declines_brei: logistic < reticence - 1.3
  - {<<: *item, columns: {IA5BREIINC: {logit: -0.2, where: own_holds_bre and partner_holds_bre}}}
  - <<: *item
    unanswered: declines_brei
    columns:
      IA5BREIJTAMT: {value: own_brei + partner_brei, where: IA5BREIINC == 1}
      IA5BREISPAMT: {value: own_brei, where: own_holds_bre and not IA5BREIINC == 1}
      IA5BREIPTAMT: {value: partner_brei, where: partner_holds_bre and not IA5BREIINC == 1}
  - <<: *item
    unanswered: uniform < 0.55
    columns:
      IA5BREIJTEST: {value: own_brei + partner_brei, cuts: *yearly, where: declines_brei and IA5BREIINC == 1}
      IA5BREISPEST: {value: own_brei, cuts: *yearly, where: declines_brei and own_holds_bre and not IA5BREIINC == 1}
      IA5BREIPTEST: {value: partner_brei, cuts: *yearly, where: declines_brei and partner_holds_bre and not IA5BREIINC == 1}

  # Total income is one estimate, near the sum of its parts. 56% give it, and 19% only a range.
  - level: families
    columns:
      total: >-
        exp(0.2 * normal) * (2000 * exp(0.7 * normal)
        + 12 * (own_ssrr + partner_ssrr + own_ssi + partner_ssi + own_va + partner_va
        + own_pen + partner_pen + first_of(LF5ERNFRMWRK, 0) + first_of(LF5HUWPAEARN, 0))
        + own_rtyr + partner_rtyr + own_itdv + partner_itdv + own_brei + partner_brei)
      step: 5000 if total > 30000 and uniform < 0.5 else 1000 if uniform < 0.7 else 100
      income: step * floor(total / step + 0.5)
      declines_total: logistic < reticence + 0.1 * (EL5DHIGSTSCHL - 5) - 0.32
  - {<<: *item, unanswered: declines_total, columns: {IA5TOTINC: income}}
  - <<: *item
    unanswered: logistic < 0.5 * reticence + 0.04
    columns:
      IA5TOINCESJT:
        {value: income, cuts: [30000, 43000, 66000, 109000], where: declines_total and SPMARITALSTATUS <= 2}
      IA5TOINCESSG:
        {value: income, cuts: [18000, 22000, 36000, 56000], where: declines_total and SPMARITALSTATUS > 2}
