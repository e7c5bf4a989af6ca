# Makes variants_jags.csv from variants_seasons.csv, four simulated seasons with two indices:
#   Rscript variants_jags.R > variants_jags.csv
suppressMessages(library(rjags))
rows <- read.csv("variants_seasons.csv")
wide <- function(name) t(matrix(rows[[name]], ncol = 4))
n <- nrow(rows) / 4

dynamics <- "
  for (s in 1:S) {
    alpha_R[s] ~ dunif(0, 1)
    D[s, 1] <- 1
    for (t in 1:n) {
      expected[s, t] <- D[s, t] * exp(-M[s, t]) - catch[s, t] / N1[s] * exp(-M[s, t] / 2) +
        arrival[s, t] * alpha_R[s] * exp(-M_recruits[s, t] / 2)
      logD[s, t] ~ dnorm(log(max(expected[s, t], 1e-6)), precision)
      D[s, t + 1] <- exp(logD[s, t])
      for (i in 1:2) {
        index[s, t, i] ~ dlnorm(logq[s, i] + log(N1[s] * (D[s, t] + D[s, t + 1]) / 2), precision)
      }
    }
    escapement[s] <- N1[s] * D[s, n + 1]
  }
  cv ~ dlnorm(log(0.2), 1 / 0.7^2)
  precision <- 1 / log(1 + cv^2)
  for (i in 1:2) { common[i] ~ dnorm(log(1e-7), 1 / 4); q[i] <- exp(common[i]) }"
vague <- "for (s in 1:S) { N1[s] ~ dlnorm(log(1e8), 1) }"
same_q <- "for (s in 1:S) { for (i in 1:2) { logq[s, i] <- common[i] } }"
variants <- list(
  shared = c(vague, same_q),
  hierarchical = c(vague, "q_spread ~ dlnorm(log(0.2), 1 / 0.7^2)
    for (s in 1:S) { for (i in 1:2) { logq[s, i] ~ dnorm(common[i], 1 / q_spread^2) } }"),
  informed = c(same_q, "for (s in 1:S) {
    h[s] ~ dbeta(6, 4)
    mean[s] <- sum(catch[s, ]) / h[s]
    N1[s] ~ dnorm(mean[s], 1 / (0.3 * mean[s])^2) T(0, ) }"))

cat("variant,quantity,q025,median,q975,ess\n")
for (variant in names(variants)) {
  S <- if (variant == "informed") 1 else 4
  columns <- c("catch", "M", "M_recruits", "arrival")
  data <- c(sapply(columns, wide, simplify = FALSE), n = n, S = S)
  data$index <- array(c(wide("index_1"), wide("index_2")), c(4, n, 2))[1:S, , , drop = FALSE]
  inits <- lapply(1:3, function(i) list(
    N1 = rep(2e8, S), cv = 0.3, .RNG.name = "base::Mersenne-Twister", .RNG.seed = i))
  model <- paste("model {", dynamics, paste(variants[[variant]], collapse = "\n"), "}", sep = "\n")
  fit <- jags.model(textConnection(model), data, inits, 3, n.adapt = 2000, quiet = TRUE)
  update(fit, 5000, progress.bar = "none")
  kept <- intersect(c("N1", "alpha_R", "escapement", "q", "cv", "q_spread", "h"), variable.names(fit))
  draws <- coda.samples(fit, kept, 60000, thin = 10, progress.bar = "none")
  quantiles <- signif(t(apply(as.matrix(draws), 2, quantile, c(0.025, 0.5, 0.975))), 4)
  ess <- round(effectiveSize(as.mcmc.list(lapply(draws, function(chain) mcmc(log(chain))))))
  names <- sub("^q\\[", "q[index_", rownames(quantiles))
  write.table(data.frame(variant, names, quantiles, ess), stdout(), sep = ",", quote = FALSE,
              row.names = FALSE, col.names = FALSE)
}
