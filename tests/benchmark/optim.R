# The R loop of the benchmark: Rscript optim.R FOLDER BETA RELTOL. Prints the seconds per fit.
arguments <- commandArgs(trailingOnly = TRUE)
beta <- as.numeric(arguments[2])
control <- list(reltol = as.numeric(arguments[3]))
load_matrix <- function(name) unname(as.matrix(read.table(file.path(arguments[1], name))))
plan <- load_matrix("plan.txt")
proportions <- load_matrix("proportions.txt")
starts <- load_matrix("starts.txt")
time <- plan[, 1]
z <- plan[, 2]

objective <- function(w, observed) {
  first <- exp(w[1] + w[2] * z)
  second <- exp(w[3] + w[4] * z)
  survival <- exp(-(first + second) * time)
  failed <- (1 - survival) / (first + second)
  probability <- c(survival, first * failed, second * failed)
  tempered <- probability^beta
  sum(tempered * (probability - (1 + 1 / beta) * observed))
}
fit_all <- function() {
  t(vapply(seq_len(nrow(starts)), function(s) {
    optim(starts[s, ], objective, observed = proportions[s, ],
          method = "BFGS", control = control)$par
  }, numeric(4)))
}

write.table(fit_all(), file.path(arguments[1], "answers.txt"), row.names = FALSE, col.names = FALSE)
cat(min(replicate(3, system.time(fit_all())[["elapsed"]])) / nrow(starts))
