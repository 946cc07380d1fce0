# Writes a synthetic, multiply imputed survey and what R makes of it. Run it in this folder:
#   Rscript make_oracle.R
suppressPackageStartupMessages({library(survey); library(mice); library(mitml); library(jsonlite)})
set.seed(1)
M <- 5

psus <- data.frame(stratum = rep(1:20, rep(c(2, 3, 2, 4), 5)))
psus$psu <- ave(psus$stratum, psus$stratum, FUN = seq_along)
psus$effect <- rnorm(nrow(psus), sd = 0.4)
d <- psus[rep(seq_len(nrow(psus)), sample(8:18, nrow(psus), TRUE)), ]
n <- nrow(d)
d$w <- round(exp(rnorm(n, 6, 0.5)))
d$age <- sample(18:85, n, TRUE)
d$sex <- sample(1:2, n, TRUE)
d$size <- sample(1:5, n, TRUE)
d$region <- (d$stratum - 1) %/% 7 + 1
log_income <- 10.3 + d$effect + 0.005 * d$age + rnorm(n, sd = 0.7)
d$uninsured <- ifelse(runif(n) < plogis(7 - 0.8 * log_income + d$effect), 1, 2)
d$uninsured[sample(n, 25)] <- NA
d$health <- cut(rnorm(n) + 0.02 * d$age - 0.3 * log_income, c(-Inf, -2.6, -1.6, Inf), FALSE)
d$income_imputed <- as.integer(runif(n) < 0.3)
for (m in 1:M) {
  d[[paste0("income", m)]] <- round(exp(log_income + d$income_imputed * rnorm(n, sd = 0.5)))
}
# Any perturbation of the weights tests the replicate formulas.
for (r in 1:12) d[[paste0("rep", r)]] <- round(d$w * sample(c(0.3, 1.7), n, TRUE))
d$effect <- NULL
write.csv(d, "synthetic_survey.csv", row.names = FALSE, na = "")

completed <- lapply(1:M, function(m) {
  d$income <- d[[paste0("income", m)]]
  d$group <- cut(d$income, c(0, 25000, 60000, Inf), FALSE, right = FALSE)
  d$y <- as.numeric(d$uninsured == 1)
  d
})
taylor <- function(x) svydesign(~psu, strata = ~stratum, weights = ~w, data = x, nest = TRUE)
supplied <- function(...) function(x) {
  svrepdesign(data = x, weights = ~w, repweights = "rep[0-9]+", mse = TRUE, ...)
}
designs <- list(
  taylor = taylor,
  jackknife = function(x) as.svrepdesign(taylor(x), type = "JKn", mse = TRUE),
  fay = supplied(type = "Fay", rho = 0.3),
  successive_difference = supplied(type = "successive-difference")
)
exact <- glm.control(epsilon = 1e-14, maxit = 100)
pair <- function(x) list(estimate = unname(c(coef(x))), se = unname(c(as.matrix(SE(x)))))
named <- function(x) c(pair(x), list(term = names(coef(x))))
logistic <- y ~ relevel(factor(group), "3") + age + factor(sex)

# Each takes a design, and the whole design's degrees of freedom.
analyses <- list(
  mean = function(s, df) pair(svyby(~income, ~sex, s, svymean)),
  proportion = function(s, df) pair(svyby(~y, ~group, subset(s, age < 65 & !is.na(y)), svymean, na.rm = TRUE)),
  total = function(s, df) pair(svyby(~size, ~group, subset(s, region == 1), svytotal)),
  ratio = function(s, df) pair(svyby(~income, ~health, s, svyratio, denominator = ~size)),
  quantile = function(s, df) {
    found <- lapply(1:2, function(k) {
      pair(svyquantile(~income, subset(s, sex == k), c(0.25, 0.5, 0.75), qrule = "math", df = df))
    })
    Map(c, found[[1]], found[[2]])
  },
  linear = function(s, df) named(svyglm(log(income) ~ age * factor(health) + sex, s)),
  no_intercept = function(s, df) named(svyglm(size ~ factor(group) + factor(group):age - 1, s)),
  logistic = function(s, df) {
    named(svyglm(logistic, subset(s, !is.na(y)), family = quasibinomial, control = exact))
  }
)
run <- function(s, df) lapply(analyses, function(f) f(s, df))

first <- completed[[1]]
s <- taylor(first)
df <- degf(s)
out <- list(versions = sapply(c("survey", "mice", "mitml"), function(p) format(packageVersion(p)),
                              simplify = FALSE), df = df)
out$designs <- Map(function(make, df) run(make(first), df), designs, c(df, df, 11, 11))
out$no_imputation <- run(subset(s, income_imputed == 0), df)

controls <- expand.grid(sex = 1:2, group = 1:3)
# No quartile may fall exactly between two poststrata, where rounding would decide its interval.
controls$Freq <- c(43000, 45000, 70000, 65000, 50000, 55000)
out$controls <- controls
out$poststratified <- lapply(designs[c("taylor", "jackknife")], function(make) {
  run(postStratify(subset(make(first), income_imputed == 0), ~sex + group, controls), df)
})

lonely <- subset(first, !(stratum %in% c(3, 20) & psu > 1))
out$single_psu <- sapply(c("adjust", "certainty", "collapse"), function(policy) {
  if (policy == "collapse") {
    lonely$psu <- lonely$stratum * 10 + lonely$psu
    lonely$stratum <- replace(replace(lonely$stratum, lonely$stratum == 3, 4), lonely$stratum == 20, 19)
  } else options(survey.lonely.psu = policy)
  run(taylor(lonely), degf(taylor(lonely)))
}, simplify = FALSE)
options(survey.lonely.psu = "fail")

cells <- ~interaction(health, group)
by_row <- function(x) lapply(pair(x), function(v) c(t(matrix(v, 3))))
test <- function(x) list(statistic = c(x$statistic), df1 = x$parameter[[1]],
                         df2 = x$parameter[[2]], p_value = c(x$p.value))
out$table <- list(
  row = by_row(svyby(~factor(health), ~group, s, svymean)),
  column = pair(svyby(~factor(group), ~health, s, svymean)),
  cell = pair(svymean(cells, s)),
  total = pair(svytotal(cells, s))
)
out$association <- list(wald = test(svychisq(~group + health, s, statistic = "Wald")),
                        rao_scott = test(svychisq(~group + health, s)))
differences <- list(c(1, -1, 0), c(1, 0, -1), c(0, 1, -1))
out$contrasts <- pair(svycontrast(svyby(~age, ~group, s, svymean, covmat = TRUE), differences))
out$korn_graubard <- t(sapply(1:3, function(k) {
  c(confint(svyciprop(~y, subset(s, region == k & !is.na(y)), method = "beta")))
}))

# Two years of one design period share PSUs; of two periods, they share nothing.
second <- transform(completed[[2]], w = w + 100)
both <- transform(rbind(first, second), w = w / 2)
apart <- transform(both, stratum = stratum + rep(c(0, 1000), each = n))
out$pooled_years <- lapply(list(shared = both, apart = apart), function(x) {
  run(taylor(x), degf(taylor(x)))
})

fits <- lapply(completed, function(x) {
  svyglm(logistic, subset(taylor(x), !is.na(y)), family = quasibinomial, control = exact)
})
q <- sapply(fits, coef)
u <- sapply(fits, vcov, simplify = "array")
out$coefficients <- list(estimates = t(q), covariances = aperm(u, c(3, 1, 2)))
rubin <- function(dfcom) {
  rows <- lapply(seq_len(nrow(q)), function(j) pool.scalar(q[j, ], u[j, j, ], n = dfcom + 1, k = 1))
  sapply(c("qbar", "t", "df", "fmi", "b", "ubar"), function(k) sapply(rows, `[[`, k), simplify = FALSE)
}
out$pool <- list(barnard_rubin = rubin(df), rubin_schenker = rubin(Inf))
joint <- function(m, ...) {
  x <- testConstraints(qhat = q[, 1:m], uhat = u[, , 1:m], constraints = c("a", "b"), ...)$test
  list(statistic = x[1], df1 = x[2], df2 = x[3], p_value = x[4])
}
rownames(q) <- rownames(u) <- colnames(u) <- c("i", "a", "b", "c", "d")
out$joint <- list(
  d1 = joint(M, method = "D1", df.com = df),
  d1_large_sample = joint(M, method = "D1"),
  d1_three_imputations = joint(3, method = "D1"),
  d2 = joint(M, method = "D2")
)
writeLines(toJSON(out, digits = I(12), auto_unbox = TRUE), "r_results.json")
