"""The built-in NHIS specs hold the variables that NCHS's methods reports list."""

import pytest

from income_mi.settings.config import Config
from income_mi.settings.loading import load_spec
from income_mi.settings.yaml_file import read_yaml

# Weights, the design and income itself are settings of a spec, and are not repeated here.
PERSONS_FROM_2019 = "AGE_P SEX_FINAL RACRECI4 HISP_FINAL EDUC_R FEMWORK FEMWKFT"
FAMILIES_FROM_2019 = """
    FM_TOTAL FM_ADULT P_BLACK P_WHITE P_ASIAN M_EARN F_EARN M_35HRABOVE F_35HRABOVE M_ERNAGE
    F_ERNAGE M_BA F_BA M_MSABOVE F_MSABOVE UCF_UASIAN UCF_UBLACK UCF_UHISPAN UCF_UINCOME
    UCF_INCOME_MEDIAN UCF_POVRATE MSA REGION URB_RRL INCWRKO INCINTER INCSSRR INCSSISSDI INCWELF
    FSNAP12M HOUYRSLIV HOUTENURE HOUGVASST TELCURWRK PAYBLL12M AGE_A RACRECI4_A SEXWT_A EDUC_A
    MARITAL_A HICOV_A HIKIND01_A HIKIND02_A HIKIND03_A HIKIND04_A HIKIND08_A PHSTAT_A HYPEV_A
    CHLEV_A CHDEV_A PREDIB_A DIBEV_A COPDEV_A ARTHEV_A ANXEV_A DEPEV_A HEARAID_A EQUIP_A UPPSLFCR_A
    SOCWRKLIM_A SINCOVDE_A SINCOVVS_A SINCOVRX_A PAYWORRY_A USUALPL_A HOSPONGT_A MEDDL12M_A
    SHTFLU12M_A SMKEV_A SMKNOW_A CITIZEN_A SCHCURENR_A
"""
ONLY_2019 = """
    EMPLASTWK_A_R EMPWRKHRS_A_R EMPPDSKLV_A EMPOFFHI_A PHSTAT_C SCHSPEDEV_C HICOV_C SINCOVDE_C
    SINCOVVS_C SINCOVRX_C PAYWORRY_C EMERGE12M_C SHTFLU12M_C
"""
ONLY_2023 = "HISP_A EMPLASTWK_A EMPNOWRK_A EMPHOURS_A_R EMPSICKLV_A EMPHEALINS_A"
TABLE_1_OF_2009 = """
    SEX AGEGROUP ORIGIN RACEREC MARRY FM_SIZER URB_RRL MSA PLAADL PLAIADL PLAWKNOW PLAWKLIM PLAWALK
    PLAREMEM PLIMANY LIM_ACT LA_GP01 LA_GP02 LA_GP03 LA_GP04 LA_GP05 LA_GP06 LA_GP07 LA_GP08 LA_GP09
    PHSTAT PDMED12M PNMED12M PHOSPYR P10DVYR M_CARE M_CAID MILITRY PRIVATW PRIVATS USBRTH EDUCR
    EMPSTAT WRKHRS SSUFINL SSUSTDL PSAL PSEINC PSSRR PPENS PSSI PSSRRDB PTANF PINTRST PDIVD PCHLDSP
    PINCOT HOUSER PSSID PSSAPL PSSRRD PSDAPL PFSTP
"""
# Less FM_HOUS, which is HOUSER, and the two SSU variables, which are Table 1's recomputed.
TABLE_2_OF_2009 = """
    ADULT CHILD M_TWRKHR F_TWRKHR M_ERNAGE F_ERNAGE FM_EARN P_HISP P_WHITE P_BLACK FM_ADL1 FM_IADL1
    FM_WKNW1 FM_WKLM1 FM_WALK1 FM_REM1 FM_MANY1 FM_GP011 FM_GP021 FM_GP031 FM_GP041 FM_GP051
    FM_GP061 FM_GP071 FM_GP081 FM_GP091 FM_DMED FM_NMED FM_HOSP FM_DVYR FM_MCARE FM_MCAID FM_MILIT
    FM_PRIVW FM_PRIVS FM_USBRN FM_HLTH1 FM_HLTH2 FM_HLTH3 FM_HIEDU FM_SSRR FM_PENS FM_SSI FM_SSDI
    FM_AFDC FM_INST FM_DIVD FM_CHSP FM_INCO FM_RSSI FM_ASSI FM_RSSD FM_ASSD FM_FSTP PHONSRV INTV_LNG
    P_F_EARN
"""


def names(*lists):
    return set(" ".join(lists).split())


def predictors(spec):
    found = {name for name, item in (spec.variables | spec.summaries).items() if item.predictor}
    ssu = spec.income.ssu
    return found | ({ssu.log_mean, ssu.log_sd} if ssu else set())


@pytest.mark.parametrize(
    ("name", "of_the_year", "ours"),
    [("nhis_2019", ONLY_2019, "HAS_ADULT HAS_CHILD"), ("nhis_2023", ONLY_2023, "HAS_ADULT")],
    ids=["2019", "2023"],
)
def test_redesigned_survey(name, of_the_year, ours):
    spec = load_spec(name)
    assert set(spec.persons.variables) == names(PERSONS_FROM_2019)
    assert predictors(spec) == names(PERSONS_FROM_2019, FAMILIES_FROM_2019, of_the_year, ours)
    assert (spec.imputations, spec.cycles, spec.rounds, spec.steps) == (10, 6, 5, [1, 2, 3])


def test_1997_2018():
    spec = load_spec("nhis_1997_2018")
    assert predictors(spec) == names(TABLE_1_OF_2009, TABLE_2_OF_2009, "AGE_P")
    second_part = {name for name, variable in spec.variables.items() if variable.part == 2}
    assert second_part == {"LIM_ACT", "WRKHRS", *(f"LA_GP0{group}" for group in range(1, 10))}
    assert [name for name, variable in spec.variables.items() if variable.hold] == ["EMPSTAT"]
    assert (spec.imputations, spec.cycles, spec.steps) == (5, 6, [1, 2, 3, 4])


def test_public_2017_lacks_only_what_its_files_lack():
    spec, reported = load_spec("nhis_public_2017"), names(TABLE_1_OF_2009, TABLE_2_OF_2009)
    assert reported - predictors(spec) == names("URB_RRL MSA SSUFINL SSUSTDL PFSTP FM_FSTP")
    assert predictors(spec) - reported == names(
        "AGE_P HAS_JOB NOTCOV FM_NOTCOV PRIVATE POPENS FM_OPENS FSNAP"
    )


@pytest.mark.parametrize(
    "example", ["nhis_2017", "nhis_1997_2018", "nhis_public_adult", "../config"]
)
def test_analyses_of_the_examples_name_what_their_specs_make(example, request, monkeypatch):
    monkeypatch.chdir(request.config.rootpath)
    config = Config.checked(read_yaml(f"config/examples/{example}.yaml"), example)
    results = names("income earnings family_earnings poverty_ratio poverty_group")
    for analysis in config.analyses.values():
        for year in analysis.years:
            made = results | set(load_spec(config.years[year].spec).variables)
            assert {column.removesuffix("_imputed") for column in analysis.columns} <= made
