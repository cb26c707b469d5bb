# gstat's automatic fit of each CSV in a folder: fit_gstat.R FOLDER. With "export", writes its example data there.
suppressMessages({library(sp); library(gstat)})
arguments <- commandArgs(TRUE)
setwd(arguments[1])
if (length(arguments) > 1) {
  data(jura); data(walker)
  write.csv(prediction.dat, "jura.txt", row.names = FALSE); write.csv(validation.dat, "jura_test.txt", row.names = FALSE)
  write.csv(as.data.frame(walker)[c("X", "Y", "V")], "walker.txt", row.names = FALSE)
  write.csv(as.data.frame(walker.exh)[c("X", "Y", "V")], "walker_test.txt", row.names = FALSE)
}
for (file in list.files(pattern = "csv$")) {
  samples <- read.csv(file); coordinates(samples) <- ~x + y
  candidates <- vgm(c("Sph", "Exp", "Mat"))
  lags <- variogram(z ~ 1, samples)
  fit <- try(suppressWarnings(fit.variogram(lags, candidates, fit.kappa = TRUE)), silent = TRUE)
  text <- if (inherits(fit, "try-error") || any(fit$psill < 0) || any(fit$range < 0)) "failed" else {
    shape <- ifelse(fit$model == "Mat", sprintf(", nu=%g", fit$kappa), "")
    lengths <- ifelse(fit$model == "Nug", "", sprintf("(scale=%.9g%s)", fit$range, shape))
    paste0(sprintf("%.9g ", fit$psill), fit$model, lengths, collapse = " + ")
  }
  cat(file, text, "\n", sep = "\t")
}
