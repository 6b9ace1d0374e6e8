-- Manning's n of a canal from one measured depth, and what an error in that depth does to it.
local lg = require "lugal"

local WIDTH, GAUGE, MEASURED = 8, 500, 1.9 -- in metres
local canal = lg.models.open_channel {
  bed = { { 0, 12 }, { 3000, 9 } }, width = WIDTH, discharge = 20, depth = 2.5, manning = 0.03,
}

local s = canal:solve {
  parameters = { manning = lg.unknown(0.03) },
  constraints = { { at = GAUGE, value = function(_, u) return u.area / WIDTH end,
    equals = MEASURED } },
}
local n = s.parameters.manning
local fitted = canal:solve { parameters = { manning = n }, guess = s }
local rise = canal:sensitivity(fitted, "manning"):at(GAUGE).area / WIDTH
print(("n = %.7f; one centimetre more at the gauge would add %.7f."):format(n, 0.01 / rise))

s:plot("manning.png", {
  title = "A backwater curve through a measured depth", ylabel = "depth (m)", label = "fitted",
  value = function(_, u) return u.area / WIDTH end,
  with = { { x = { GAUGE }, y = { MEASURED }, style = "points", label = "gauge" } },
})
