# Fit each sample in the first file with survreg, and write the results to the second.
suppressMessages(library(survival))
paths <- commandArgs(trailingOnly = TRUE)
units <- read.csv(paths[1])
samples <- split(units, units$sample)

one <- function(sample) {
  warned <- FALSE
  began <- Sys.time()
  fit <- tryCatch(
    withCallingHandlers(
      survreg(Surv(time, event) ~ 1, data = sample, dist = "weibull"),
      warning = function(w) {
        warned <<- TRUE
        invokeRestart("muffleWarning")
      }
    ),
    error = function(e) NULL
  )
  seconds <- as.numeric(Sys.time() - began, units = "secs")
  if (is.null(fit)) return(data.frame(seconds, alpha = NA, beta = NA, warned = TRUE))
  data.frame(seconds, alpha = exp(-coef(fit)[[1]] / fit$scale), beta = 1 / fit$scale, warned)
}

invisible(lapply(samples[1:3], one))
write.csv(do.call(rbind, lapply(samples, one)), paths[2], row.names = FALSE)
cat(R.version$major, ".", R.version$minor, ", survival ", format(packageVersion("survival")), sep = "")
