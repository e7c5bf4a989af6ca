# A delta-GLM index in base R, the way working groups compute it today.
# usage: Rscript delta_glm.R pcod|guinea index|anova|step
# "index" and "anova" print CSV; "step" prints the models that MASS::stepAIC keeps. Seconds go to stderr.
# Its output is stored in tests/reference/glm_*.csv.
# "guinea step" runs for more than 25 minutes.
args <- commandArgs(TRUE)
folder <- Sys.getenv("STOCKBOOK_VALIDATION_DATA")
if (folder == "") stop("STOCKBOOK_VALIDATION_DATA must name the folder of validation data")
read <- function(name) read.csv(file.path(folder, name))

if (args[1] == "pcod") {
  d <- with(read("pcod.csv"), data.frame(
    cpue = density, year = factor(year), zone = factor(lat >= 51.75),
    depth = cut(depth, c(0, 125, 200, Inf), right = FALSE)))
  terms <- "year + depth + zone + depth:zone"
} else {
  tows <- subset(read("guinea_bobo_industrial.csv.gz"), duree_peche > 0 & annee != 2010)
  d <- na.omit(with(tows, data.frame(
    cpue = capture_retenue / duree_peche, year = factor(annee), season = factor(saison),
    power = cut(puissance, c(0, 1000, 1500, Inf), right = FALSE),
    depth = cut(profondeur, c(0, 20, 30, Inf), right = FALSE))))
  terms <- "year + season + power + depth"
}
positives <- d[d$cpue > 0, ]

started <- proc.time()[["elapsed"]]
presence <- glm(as.formula(paste("cpue > 0 ~", terms)), binomial, d)
lognormal <- glm(as.formula(paste("log(cpue) ~", terms)), gaussian, positives)
if (args[2] == "index") {
  grid <- expand.grid(lapply(d[-1], levels))
  p <- predict(presence, grid, type = "response")
  mean_lognormal <- exp(predict(lognormal, grid) + summary(lognormal)$dispersion / 2)
  seconds <- proc.time()[["elapsed"]] - started
  gamma <- glm(as.formula(paste("cpue ~", terms)), Gamma("log"), positives,
               start = coef(lognormal), control = list(epsilon = 1e-12, maxit = 500))
  by_year <- function(x) signif(tapply(x, grid$year, mean), 7)
  out <- data.frame(year = levels(d$year), presence = by_year(p), lognormal = by_year(p * mean_lognormal),
                    gamma = by_year(p * predict(gamma, grid, type = "response")))
} else if (args[2] == "anova") {
  rows <- function(part, fit) {
    table <- anova(fit)
    data.frame(part, term = rownames(table), df = table$Df, deviance = round(table$Deviance, 3),
               residual_df = table$`Resid. Df`, residual_deviance = round(table$`Resid. Dev`, 3))
  }
  out <- rbind(rows("presence", presence), rows("positive", lognormal))
  seconds <- proc.time()[["elapsed"]] - started
} else {
  best <- lapply(list(presence, lognormal), MASS::stepAIC, list(lower = ~year, upper = ~ .^2), trace = 0)
  out <- data.frame(part = c("presence", "positive"), aic = round(sapply(best, AIC), 2),
                    terms = sapply(best, function(fit) paste(labels(terms(fit)), collapse = " + ")))
  seconds <- proc.time()[["elapsed"]] - started
}
write.csv(out, stdout(), row.names = FALSE, quote = FALSE, na = "")
message(nrow(d), " rows, ", round(seconds, 2), " s")
