# Writes gstat_more_*.csv. Run from this folder with Debian's r-cran-gstat: Rscript make_gstat.R
suppressMessages({library(sp); library(gstat)})
meuse <- read.csv("meuse.csv")
targets <- read.csv("gstat_meuse_kriging.csv")[seq(1, 207, 6), c("x", "y")]
centred <- function(d) { d$u <- (d$x - 180000) / 1000; d$v <- (d$y - 331500) / 1000; coordinates(d) <- ~x + y; d }
samples <- centred(meuse); at <- centred(targets)
plain <- vgm(0.59, "Sph", 897, 0.05)
oblique <- function(family, scale, ...) vgm(0.6, family, scale, 0.08, anis = c(35, 0.4), ...)
k <- function(model, formula = lzinc ~ 1, ...) krige(formula, samples, at, model, debug.level = 0, ...)
steps <- (1:120 - 60.5) / 120 * 100
runs <- list(
  radius = k(plain, maxdist = 300, nmin = 4),
  wide_radius = k(plain, maxdist = 1500),
  quadrants = k(plain, omax = 3, maxdist = 1e5),
  drift2 = k(plain, lzinc ~ u + v + I(u^2) + I(u * v) + I(v^2)),
  local_drift = k(plain, lzinc ~ u + v, nmax = 20),
  local_simple = k(plain, beta = 5.9, nmax = 12),
  local_linear = k(vgm(0.0005, "Lin", 0, 0.1), nmax = 20),
  gaussian = k(oblique("Gau", 500)),
  matern = k(oblique("Mat", 300, kappa = 1.2)),
  stable = k(oblique("Exc", 400, kappa = 1.4)),
  hole = k(oblique("Hol", 200)),
  cells = k(oblique("Exp", 400), block = expand.grid(x = steps, y = steps)))
out <- targets
for (name in names(runs)) out[paste0(name, c("_estimate", "_variance"))] <- runs[[name]]@data[1:2]
write.csv(out, "gstat_more_kriging.csv", row.names = FALSE, na = "")

cv <- function(...) krige.cv(lzinc ~ 1, samples, plain, verbose = FALSE, debug.level = 0, ...)@data[1:2]
out <- cbind(cv(nmax = 16), cv(nfold = meuse$soil), cv(nfold = meuse$soil, nmax = 16))
names(out) <- paste0(rep(c("nearest16", "soil", "soil_nearest16"), each = 2), c("_estimate", "_variance"))
write.csv(out, "gstat_more_validation.csv", row.names = FALSE)

lags <- function(object, ...) variogram(object, width = 100, cutoff = 1000, ...)
cross <- function(g, ...) { v <- lags(g, ...); v[v$id == "a.b" & v$dist > 0, "gamma"] }
write.csv(data.frame(
  pairwise = lags(zinc ~ 1, samples, PR = TRUE)$gamma,
  cross = cross(gstat(gstat(NULL, "a", lzinc ~ 1, samples), "b", lcopper ~ 1, samples))), "gstat_more_variograms.csv", row.names = FALSE)
write.csv(data.frame(
  idw = idw(lzinc ~ 1, samples, at, debug.level = 0)$var1.pred,
  idw12 = idw(lzinc ~ 1, samples, at, nmax = 12, idp = 3, debug.level = 0)$var1.pred,
  trend = krige(lzinc ~ u + v + I(u^2) + I(u * v) + I(v^2), samples, at, debug.level = 0)$var1.pred), "gstat_more_simple.csv", row.names = FALSE)
