# The state-space Fox model in JAGS, the engine that stock assessors use today.
# usage: Rscript fox_jags.R CASE [iterations per chain] [chains]    (cases: tests/reference/fox_cases.csv)
# Prints one CSV row per quantity, with its effective sample size and the seconds that sampling took.
suppressMessages(library(rjags))
args <- commandArgs(TRUE)
here <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
cases <- read.csv(Sys.getenv("FOX_CASES", file.path(here, "../../tests/reference/fox_cases.csv")))
case <- cases[cases$case == args[1], ]
iterations <- if (length(args) > 1) as.integer(args[2]) else 100000
chains <- if (length(args) > 2) as.integer(args[3]) else 3
series <- read.csv(file.path(here, "../../stockbook/data/tables/senegal_catch_index.csv"))
series <- series[series$stock == case$stock & series$year >= case$first_year, ]
n <- nrow(series)

model <- "model {
  r ~ dlnorm(log(r_median), pow(r_sdlog, -2))
  K ~ dunif(K_low, K_high)
  alpha ~ dunif(alpha_low, alpha_high)
  logq ~ dunif(-20, 5)
  logsigma ~ dunif(log(0.01), log(2))
  sigma <- exp(logsigma)
  precision <- pow(sigma, -2)
  logP[1] ~ dnorm(log(alpha), precision)
  for (t in 2:n) {
    expected[t] <- P[t-1] - r / log(K) * P[t-1] * logP[t-1] - catch[t-1] / K
    logP[t] ~ dnorm(log(max(expected[t], 0.001)), precision)
  }
  for (t in 1:n) {
    P[t] <- exp(logP[t])
    logI[t] ~ dnorm(logq + log(K) + logP[t], precision)
  }
  Fmsy <- r / log(K)
  MSY <- Fmsy * K / exp(1)
  B_Bmsy <- P[n] * exp(1)
  F_Fmsy <- catch[n] / (P[n] * K) / Fmsy
}"
data <- c(as.list(case[c("r_median", "r_sdlog", "K_low", "K_high", "alpha_low", "alpha_high")]),
          list(n = n, catch = series$catch, logI = log(series$index)))
K0 <- min(0.8 * case$K_high, 15 * max(series$catch))
logP0 <- log(0.8 * series$index / max(series$index))
inits <- lapply(seq_len(chains), function(i) list(
  K = K0, logP = logP0, logq = mean(data$logI - logP0) - log(K0), logsigma = -1,
  .RNG.name = "base::Mersenne-Twister", .RNG.seed = i))
started <- proc.time()[["elapsed"]]
fit <- jags.model(textConnection(model), data, inits, chains, n.adapt = 1000, quiet = TRUE)
update(fit, iterations %/% 10, progress.bar = "none")
draws <- coda.samples(fit, c("r", "K", "sigma", "MSY", "Fmsy", "B_Bmsy", "F_Fmsy"), iterations,
                      thin = max(1, iterations %/% 10000), progress.bar = "none")
seconds <- proc.time()[["elapsed"]] - started
quantiles <- signif(t(apply(as.matrix(draws), 2, quantile, c(0.025, 0.5, 0.975))), 4)
logs <- as.mcmc.list(lapply(draws, function(chain) mcmc(log(chain))))
write.csv(data.frame(case = case$case, quantity = rownames(quantiles), q025 = quantiles[, 1],
                     median = quantiles[, 2], q975 = quantiles[, 3], ess = round(effectiveSize(logs)),
                     seconds = round(seconds, 1)), stdout(), row.names = FALSE, quote = FALSE)
