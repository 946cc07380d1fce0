# The income columns of the NHATS sample person file. {round} is the survey round; the imputed
# values' names end in the number of the imputation.
file: nhats_round{round}_income.csv
imputations: 5
inapplicable: -1
missing: -9
total: {reported: "ia{round}totinc", flag: "ia{round}toincimf", imputed: "ia{round}toincim"}
joint: {reported: "ia{round}toincesjt", flag: "ia{round}eincimjf", imputed: "ia{round}eincimj"}
single: {reported: "ia{round}toincessg", flag: "ia{round}eincimsf", imputed: "ia{round}eincims"}
