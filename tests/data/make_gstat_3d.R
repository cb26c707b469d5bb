# Writes synthetic drillholes (holes_3d.csv) and gstat's answers for them (gstat_3d*.csv).
suppressMessages({library(sp); library(gstat)})
set.seed(9)
collars <- data.frame(hole = 1:14, x = runif(14, 0, 160), y = runif(14, 0, 160), dx = rnorm(14, 0, 0.2), dy = rnorm(14, 0, 0.2))
holes <- merge(collars, data.frame(depth = seq(2.5, 60, 5)))
holes <- with(holes[order(holes$hole), ], data.frame(hole, x = x + dx * depth, y = y + dy * depth, z = 100 - depth))
holes$grade <- 5 + sin(holes$x / 30) + cos(holes$y / 40 + holes$z / 9) + rnorm(nrow(holes), 0, 0.5)
holes <- round(holes, 3); write.csv(holes, "holes_3d.csv", row.names = FALSE, quote = FALSE)
coordinates(holes) <- ~x + y + z
# 0.4 nug + 1 exp(90) + 3 sph(120, 80, 25, azimuth=40, dip=25, rake=15): gstat counts the dip upwards.
turned <- suppressWarnings(vgm(3, "Sph", 120, anis = c(40, 360 - 25, 15, 80 / 120, 25 / 120), add.to = vgm(1, "Exp", 30, 0.4)))
# The centres of 4 x 4 x 3 blocks of 20 x 20 x 10, in the order of a raster's bands, rows and columns.
centres <- expand.grid(x = seq(50, 110, 20), y = seq(110, 50, -20), z = c(85, 75, 65))
at <- SpatialPoints(centres)
# Gauss-Legendre nodes by Golub and Welsch.
gauss <- function(n) {
  jacobi <- matrix(0, n, n); i <- 1:(n - 1)
  jacobi[cbind(i, i + 1)] <- jacobi[cbind(i + 1, i)] <- i / sqrt(4 * i^2 - 1)
  with(eigen(jacobi), list(nodes = values / 2, weights = vectors[1, ]^2))
}
rule <- gauss(24)
block <- expand.grid(x = 20 * rule$nodes, y = 20 * rule$nodes, z = 10 * rule$nodes)
block$weights <- as.vector(rule$weights %o% rule$weights %o% rule$weights)
k <- function(name, formula = grade ~ 1, ...) {
  found <- krige(formula, holes, at, turned, debug.level = 0, ...)
  setNames(data.frame(found$var1.pred, found$var1.var), paste0(name, c("_est", "_var")))
}
result <- cbind(centres, k("point"), k("nearest", nmax = 20), k("drift", grade ~ x + y + z), k("block", block = block))
write.csv(signif(result, 12), "gstat_3d.csv", row.names = FALSE, quote = FALSE)
left <- krige.cv(grade ~ 1, holes, turned, nfold = holes$hole, verbose = FALSE, debug.level = 0)
write.csv(signif(data.frame(est = left$var1.pred, var = left$var1.var), 12), "gstat_3d_holes.csv", row.names = FALSE, quote = FALSE)
lags <- variogram(grade ~ 1, holes, width = 15, cutoff = 90)[c("np", "dist", "gamma")]
write.csv(signif(lags, 12), "gstat_3d_variogram.csv", row.names = FALSE, quote = FALSE)
