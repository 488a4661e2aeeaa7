# The R loop of the benchmark: Rscript optim.R FOLDER BETA. Prints the seconds per fit.
arguments <- commandArgs(trailingOnly = TRUE)
beta <- as.numeric(arguments[2])
load_matrix <- function(name) as.matrix(read.table(file.path(arguments[1], name)))
plan <- load_matrix("plan.txt")
proportions <- load_matrix("proportions.txt")
starts <- load_matrix("starts.txt")
time <- plan[, 1]
z <- plan[, 2]

objective <- function(w, p) {
  first <- exp(w[1] + w[2] * z)
  second <- exp(w[3] + w[4] * z)
  survival <- exp(-(first + second) * time)
  failed <- (1 - survival) / (first + second)
  probability <- c(survival, first * failed, second * failed)
  tempered <- probability^beta
  sum(tempered * (probability - (1 + 1 / beta) * p))
}
fit_all <- function() {
  t(vapply(seq_len(nrow(starts)), function(s) {
    optim(starts[s, ], objective, p = proportions[s, ], method = "BFGS")$par
  }, numeric(4)))
}

write.table(fit_all(), file.path(arguments[1], "answers.txt"), row.names = FALSE, col.names = FALSE)
cat(min(replicate(3, system.time(fit_all())[["elapsed"]])) / nrow(starts))
