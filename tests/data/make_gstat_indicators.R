# Writes gstat_jura_indicators.csv: indicator and probability kriging of cadmium at the Jura validation sites, in metres.
suppressMessages({library(sp); library(gstat)})
data(jura)
samples <- transform(prediction.dat, x = round(1000 * Xloc), y = round(1000 * Yloc))
sites <- transform(validation.dat, x = round(1000 * Xloc), y = round(1000 * Yloc))
samples$rank <- (rank(samples$Cd, ties.method = "max") - 0.5) / nrow(samples)
coordinates(samples) <- ~x + y; coordinates(sites) <- ~x + y
oblique <- vgm(0.1, "Sph", 1200, anis = c(50, 0.5), add.to = vgm(0.08, "Exp", 100, 0.06))
kriged <- function(formula, model, data = samples, ...) krige(formula, data, sites, model, debug.level = 0, ...)$var1.pred
both <- gstat(NULL, "i", I(Cd > 0.8) ~ 1, samples, model = vgm(0.17, "Sph", 600, 0.07))
both <- gstat(both, "u", rank ~ 1, samples, model = vgm(0.06, "Sph", 600, 0.02))
both <- gstat(both, c("i", "u"), model = vgm(0.08, "Sph", 600, 0.02))
result <- data.frame(coordinates(sites),
  ordinary = kriged(I(Cd > 0.8) ~ 1, oblique),
  within = kriged(I(Cd > 0.8) ~ 1, oblique, maxdist = 500.5),
  simple = kriged(I(Cd > 0.8) ~ 1, oblique, beta = mean(samples$Cd > 0.8)),
  high = kriged(I(Cd > 1.5) ~ 1, vgm(0.12, "Sph", 300, 0.1)),
  nested = kriged(I(Cd > 1.5) ~ 1, vgm(0.12, "Sph", 300, 0.1), samples[samples$Cd > 0.8, ]),
  probability = predict(both, sites, debug.level = 0)$i.pred)
for (use in 1:4) result[c("forest", "pasture", "meadow", "tillage")[use]] <- kriged(I(Landuse == use) ~ 1, oblique)
write.csv(signif(result, 12), "gstat_jura_indicators.csv", row.names = FALSE, quote = FALSE)
