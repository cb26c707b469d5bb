# Times gstat on data in memory: run_gstat.R TASK SAMPLES_CSV RESULT [ARGUMENTS]
suppressMessages({library(sp); library(gstat)})
arguments <- commandArgs(TRUE)
samples <- read.csv(arguments[2]); coordinates(samples) <- setdiff(names(samples), "z")
model <- vgm(0.9, "Sph", 2000, 0.1)
both <- function(kriged) c(kriged$var1.pred, kriged$var1.var)
square <- function(cells) {
  steps <- (seq_len(cells) - 0.5) * 10000 / cells
  SpatialPoints(expand.grid(x = 495000 + steps, y = 5510000 - steps))
}
work <- switch(arguments[1],
  grid = {
    cells <- square(as.integer(arguments[4]))
    function() both(krige(z ~ 1, samples, cells, model, nmax = as.integer(arguments[5]), debug.level = 0))
  },
  simulation = {
    cells <- SpatialPixels(square(500))
    function() {
      fields <- as.matrix(krige(z ~ 1, samples, cells, model, nmax = 24, beta = 10, nsim = 100, debug.level = 0)@data)
      c(mean(fields), mean(rowMeans(fields^2) - rowMeans(fields)^2))
    }
  },
  blocks = {
    steps <- seq(5, 2000, 10)
    centres <- SpatialPoints(expand.grid(x = 495000 + steps, y = 5502000 - steps, height = 250 - steps[1:25]))
    turned <- suppressWarnings(vgm(0.9, "Sph", 300, 0.1, anis = c(40, 350, 15, 2 / 3, 1 / 3)))
    function() both(krige(z ~ 1, samples, centres, turned, nmax = 24, block = c(10, 10, 10), debug.level = 0))
  },
  variogram = function() with(variogram(z ~ 1, samples, width = 200, cutoff = 3000), c(np, gamma)),
  validation = function() both(krige.cv(z ~ 1, samples, model, verbose = FALSE, debug.level = 0)),
  polygons = {
    parcels <- sf::as_Spatial(sf::st_set_crs(sf::st_geometry(sf::st_read(arguments[4], quiet = TRUE)), NA))
    function() both(krige(z ~ 1, samples, parcels, vgm(0.59, "Sph", 897, 0.05), nmax = 24, debug.level = 0))
  })
seconds <- system.time(result <- work())[["elapsed"]]
writeBin(as.double(result), arguments[3])
cat(sprintf('{"seconds": %f}\n', seconds))
