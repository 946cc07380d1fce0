# The table of the one-round benchmark: 48 columns of the public 2017 family file, 34 incomplete.
# The file has no exact income, so the 14 poverty categories stand in for it in all three programs.
design: {strata: PSTRAT, psu: PPSU}
income: {amount: RAT_CAT4, missing: [15, 16, 17, 96, 99], method: pmm_redraw, transform: identity}
families:
  key: [HHX, FMX]
  weight: WTFA_FAM
  variables:
    FM_TYPE: {type: nominal, levels: [1, 2, 3, 4]}
    REGION: {type: nominal, levels: [1, 2, 3, 4]}
    AGE_P: &number {type: continuous}
    SEX: {type: binary, levels: [1, 2]}
    FM_SIZE: *number
    FM_KIDS: *number
    FM_ELDR: *number
    FDGLWCT1: *number
    FDGLWCT2: *number
    FHSTATEX: *number
    FHSTATVG: *number
    FHSTATFR: *number
    FHSTATPR: *number

    HOUSEOWN: {type: nominal, levels: [1, 2, 3], missing: [7, 8, 9]}
    FLNGINTV: {type: nominal, levels: [1, 2, 3, 4], missing: [8]}
    FM_EDUC1: {type: ordinal, levels: [1, 2, 3, 4, 5, 6, 7, 8, 9], missing: [97, 99]}
    FHICOST: {type: ordinal, levels: [0, 1, 2, 3, 4, 5], missing: [7, 9]}
    FSRUNOUT: {type: ordinal, levels: [1, 2, 3], missing: [7, 9]}
    TELCELN: &yes_no {type: binary, levels: [1, 2], missing: [7, 8, 9]}
    F10DVYN: *yes_no
    FDMEDYN: *yes_no
    FHOSP2YN: *yes_no
    FNMEDYN: *yes_no
    FLAADLYN: *yes_no
    FLIADLYN: *yes_no
    FWKLIMYN: *yes_no
    FWALKYN: *yes_no
    FREMEMYN: *yes_no
    FSNAP: *yes_no
    FSALYN: *yes_no
    FSEINCYN: *yes_no
    FSSRRYN: *yes_no
    FPENSYN: *yes_no
    FOPENSYN: *yes_no
    FSSIYN: *yes_no
    FTANFYN: *yes_no
    FOWBENYN: *yes_no
    FINTR1YN: *yes_no
    FDIVDYN: *yes_no
    FCHSPYN: *yes_no
    FINCOTYN: *yes_no
    FSSAPLYN: *yes_no
    FSDAPLYN: *yes_no
    FMEDBILL: *yes_no
    FSAF: *yes_no
    FHICOVYN: *yes_no
